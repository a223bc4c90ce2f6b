version: 1
frame:
  position: [1.799985175, -1.10000551, -0.750003994]
  orientation_xyzw: [1.9e-08, -5.8e-08, 0.799999941, 0.600000079]
markers:
  position: [0.069990454, 0.00989944, -0.109994781]
  orientation_xyzw: [8.4e-08, -3.0e-09, -6.0e-08, 1.0]
quality:
  pairs: 10
  outliers: [4]
  residual: 0.00013609779544742023
  residual_angle: 1.051518792057766e-07
  uncertainty: 7.154491754876214e-05
  uncertainty_angle: 7.428829677220527e-06
