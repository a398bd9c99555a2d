from geotri._kernels.scan import *  # noqa: F403
