# Someone holds the cup out above the table, and their hand sways.
robot: iiwa14
objects:
  - {name: cylinder, shape: cylinder, radius: 0.02, height: 0.15, position: [0.48, -0.36, 0.075]}
  - name: cup
    shape: cup
    radius: 0.035
    height: 0.09
    position: [0.5, 0.32, 0.15]
    sway: {rms: 0.0025, frequency: 0.6}
    vary: [0.04, 0.04, 0.04]
mocap: {rate: 120, noise: 0.0003, latency: 0.01}
