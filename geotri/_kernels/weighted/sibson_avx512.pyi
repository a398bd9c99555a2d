from geotri._kernels.weighted.sibson import *  # noqa: F403
