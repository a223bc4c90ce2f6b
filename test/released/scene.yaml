version: 1
robot: iiwa14
start: [0, 0.3, 0, -1.5, 0, 1.3, 0]
objects:
  - {name: cylinder, shape: cylinder, radius: 0.02, height: 0.15, position: [0.55, -0.3, 0.075], mass: 0.2, friction: 0.9, vary: [0.01, 0.01, 0]}
  - name: cup
    shape: cup
    radius: 0.035
    height: 0.09
    position: [0.55, 0.3, 0.045]
    motion: [{time: 2, position: [0.55, 0.3, 0.045]}, {time: 3, position: [0.45, 0.45, 0.045]}]
    hidden: [[2.2, 2.6]]
    markers: {position: [0, 0, 0.05], orientation_xyzw: [0, 0, 0.6, 0.8]}
obstacles:
  - {name: hand, shape: sphere, radius: 0.06, position: [-0.6, 0.6, 0.3], tracked: true, person: true}
  - {name: crate, shape: box, size: [0.1, 0.2, 0.1], position: [0.2, -0.7, 0.05], unknown: true}
doors:
  - name: door
    size: [0.01, 0.3, 0.3]
    position: [1, 0, 0.35]
    slide: [0, -0.3, 0]
    handle: [{shape: box, size: [0.02, 0.02, 0.12], position: [-0.05, 0.1, 0]}]
    open: 0.5
    mass: 0.75
    friction: 2
    shut: {after_lifting: cylinder, delay: 0.3}
places:
  - {name: spot, position: [0.5, 0, 0], entry: [-0.1, 0, 0]}
poses:
  park: [0.5, 0.3, 0, -1.5, 0, 1.3, 0]
  look: {position: [0.5, 0, 0.5], orientation_xyzw: [0, 1, 0, 0]}
events:
  - {body: cylinder, lifted_by: 0.08, delay: 0.1, take_to: [0.45, -0.4, 0.075]}
  - {body: cup, tool_within: 0.2, move_to: [0.45, 0.4, 0.045], speed: 0.2}
  - {body: cup, time: 9, knock_over: [1, 0, 0]}
  - {body: hand, time: 1, hide_for: 0.5}
vary:
  - {names: [door, spot], by: [0.02, 0.02, 0]}
mocap:
  rate: 240
  noise: 0.0002
  latency: 0.01
  wrong_frames: 0.01
  frame: {position: [1.8, -1.1, -0.75], orientation_xyzw: [0, 0, 0.8, 0.6]}
  calibration: calibration.yaml
  flange_body: {name: flange, position: [0.07, 0.01, -0.11]}
  lost_after: 0.3
  jump_time: 0.15
depth_sensor: {position: [1.2, 0, 1], look_at: [0.5, 0, 0], field_of_view: 0.9, resolution: [80, 60], noise: 0.002}
settings: {clearance: 0.012, self_clearance: 0.003, person_speed: 0.2}
