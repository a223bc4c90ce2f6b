# KUKA LBR iiwa 14 R820 with a Robotiq 2F-85. Metres, radians, seconds and kilograms.
# docs/robots.md gives the format, the sources of the figures and the fit of the spheres.
version: 1
name: iiwa14

# With every joint at zero the arm points straight up, and no frame is rotated.
joints:
  - name: joint_1
    position: [0, 0, 0]
    axis: [0, 0, 1]
    lower: -2.9670597283903604
    upper: 2.9670597283903604  # 170 degrees
    velocity: 1.4835298641951802  # 85 degrees/s
    acceleration: 5
  - name: joint_2
    position: [0, 0, 0.36]
    axis: [0, 1, 0]
    lower: -2.0943951023931953
    upper: 2.0943951023931953  # 120 degrees
    velocity: 1.4835298641951802  # 85 degrees/s
    acceleration: 5
  - name: joint_3
    position: [0, 0, 0]
    axis: [0, 0, 1]
    lower: -2.9670597283903604
    upper: 2.9670597283903604  # 170 degrees
    velocity: 1.7453292519943295  # 100 degrees/s
    acceleration: 5
  - name: joint_4
    position: [0, 0, 0.42]
    axis: [0, -1, 0]
    lower: -2.0943951023931953
    upper: 2.0943951023931953  # 120 degrees
    velocity: 1.3089969389957472  # 75 degrees/s
    acceleration: 5
  - name: joint_5
    position: [0, 0, 0]
    axis: [0, 0, 1]
    lower: -2.9670597283903604
    upper: 2.9670597283903604  # 170 degrees
    velocity: 2.2689280275926285  # 130 degrees/s
    acceleration: 5
  - name: joint_6
    position: [0, 0, 0.4]
    axis: [0, 1, 0]
    lower: -2.0943951023931953
    upper: 2.0943951023931953  # 120 degrees
    velocity: 2.356194490192345  # 135 degrees/s
    acceleration: 5
  - name: joint_7
    position: [0, 0, 0]
    axis: [0, 0, 1]
    lower: -3.0543261909900767
    upper: 3.0543261909900767  # 175 degrees
    velocity: 2.356194490192345  # 135 degrees/s
    acceleration: 5

tool: {position: [0, 0, 0.126]}  # the flange; the gripper on it gives the tool frame
gripper: robotiq_2f85
home: [0, 0, 0, -1.5708, 0, 1.5708, 0]

# Each sphere is x, y, z and radius, in the frame of the body's joint.
bodies:
  - name: link_0
    spheres:
      - [0.0064, -0.0003, 0.0059, 0.1232]
      - [-0.0421, -0.0001, 0.0163, 0.1214]
      - [-0.0012, -0.0001, 0.1024, 0.103]
      - [-0.0869, 0, 0.1037, 0.0769]
  - name: link_1
    joint: joint_1
    spheres:
      - [0.0002, -0.0101, 0.1692, 0.0975]
      - [-0.0004, -0.0435, 0.2311, 0.0746]
      - [0.001, -0.0524, 0.2985, 0.0806]
      - [0, -0.0246, 0.3582, 0.0913]
  - name: link_2
    joint: joint_2
    spheres:
      - [0, 0.0389, -0.0007, 0.095]
      - [-0.0004, 0.0546, 0.0639, 0.08]
      - [-0.0004, 0.0398, 0.1247, 0.0687]
      - [-0.0003, 0.0096, 0.1811, 0.0812]
  - name: link_3
    joint: joint_3
    spheres:
      - [0.0003, 0.0021, 0.2437, 0.0809]
      - [-0.0002, 0.0373, 0.3053, 0.0626]
      - [0.0004, 0.0531, 0.3762, 0.0728]
      - [0, 0.0367, 0.4204, 0.0778]
  - name: link_4
    joint: joint_4
    spheres:
      - [0, -0.0354, -0.0005, 0.0778]
      - [0.0002, -0.0535, 0.0368, 0.0723]
      - [0.0002, -0.041, 0.1047, 0.0614]
      - [-0.0002, -0.0068, 0.1641, 0.0783]
  - name: link_5
    joint: joint_5
    spheres:
      - [0.0014, -0.0001, 0.2112, 0.0754]
      - [-0.0107, -0.0084, 0.2269, 0.065]
      - [0.016, -0.0279, 0.2518, 0.0496]
      - [-0.016, -0.049, 0.2759, 0.0375]
      - [0.0161, -0.0608, 0.2919, 0.0312]
      - [-0.0188, -0.0719, 0.3127, 0.0283]
      - [0.0136, -0.0753, 0.3218, 0.0286]
      - [-0.0174, -0.0808, 0.3497, 0.0287]
      - [0.0206, -0.0788, 0.3545, 0.0279]
      - [-0.0009, -0.0482, 0.3958, 0.0634]
  - name: link_6
    joint: joint_6
    spheres:
      - [0.0001, 0.0135, -0.0297, 0.0633]
      - [-0.0002, -0.0072, -0.0007, 0.0749]
      - [0, -0.0004, 0.045, 0.0636]
  - name: link_7
    joint: joint_7
    spheres:
      - [0, 0.0001, 0.0792, 0.0569]
      - [0.0002, -0.0046, 0.0815, 0.0525]

self_pairs:
  - [link_0, link_5]
  - [link_0, link_6]
  - [link_0, link_7]
  - [link_0, gripper]
  - [link_0, fingers]
  - [link_1, gripper]
  - [link_1, fingers]
  - [link_2, fingers]

dynamics:
  links:  # the base, then the link after each joint; inertia is xx, yy, zz, xy, xz, yz
    - {mass: 5, centre: [-0.1, 0, 0.07], inertia: [0.05, 0.06, 0.03, 0, 0, 0]}
    - {mass: 5.76, centre: [0, -0.03, 0.2775], inertia: [0.033, 0.0333, 0.0123, 0, 0, 0]}
    - {mass: 6.35, centre: [-0.0003, 0.042, 0.059], inertia: [0.0305, 0.0304, 0.011, 0, 0, 0]}
    - {mass: 3.5, centre: [0, 0.03, 0.3345], inertia: [0.025, 0.0238, 0.0076, 0, 0, 0]}
    - {mass: 3.5, centre: [0, -0.034, 0.067], inertia: [0.017, 0.0164, 0.006, 0, 0, 0]}
    - {mass: 3.5, centre: [-0.0001, -0.021, 0.2605], inertia: [0.01, 0.0087, 0.00449, 0, 0, 0]}
    - {mass: 1.8, centre: [0, 0.0004, 0.0006], inertia: [0.0049, 0.0036, 0.0047, 0, 0, 0]}
    - {mass: 1.2, centre: [0, 0, 0.101], inertia: [0.001, 0.001, 0.001, 0, 0, 0]}
  torque: [320, 320, 176, 176, 110, 40, 40]
  armature: [3.382, 3.382, 3.382, 3.382, 1.321, 1.162, 1.162]
  damping: [0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5]
