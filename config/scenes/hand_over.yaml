# One person holds a cylinder out to the robot, and another takes it from the robot.
robot: iiwa14
objects:
  - name: cylinder
    shape: cylinder
    radius: 0.02
    height: 0.15
    position: [0.5, -0.34, 0.26]
    held_by: giver
obstacles:
  - name: giver
    shape: sphere
    radius: 0.045
    position: [0.5, -0.34, 0.17]
    person: true
    sway: {rms: 0.002, frequency: 0.6}
    vary: [0.04, 0.04, 0.04]
  - name: taker
    shape: sphere
    radius: 0.045
    position: [0.5, 0.34, 0.15]
    person: true
    sway: {rms: 0.002, frequency: 0.6}
    takes: {object: cylinder}
    vary: [0.04, 0.04, 0.04]
mocap: {rate: 120, noise: 0.0003, latency: 0.01}
