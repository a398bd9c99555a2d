from geotri._kernels.weighted.discs import *  # noqa: F403
