"""Plain functions from settings and facts to findings. None of them needs ROS."""
