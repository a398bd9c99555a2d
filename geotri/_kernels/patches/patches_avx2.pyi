from geotri._kernels.patches.patches import *  # noqa: F403
