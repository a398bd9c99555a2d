from geotri._kernels.discs import *  # noqa: F403
