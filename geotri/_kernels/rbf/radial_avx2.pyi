from geotri._kernels.radial import *  # noqa: F403
