"""What surveyors take from a surface: contours, and volumes of cut and fill."""
