version: 1
robot: arm7
payload:
  frame: tool
  mass: 2
  com: [0.02, -0.03, 0.05]
joints:
  shoulder_pan: {armature: 0.6, damping: 2, friction: 4}
  shoulder_lift: {armature: 0.6, damping: 2, friction: 5}
  upper_arm_roll: {armature: 0.3, damping: 1.5, friction: 3}
  elbow: {armature: 0.3, damping: 1.5, friction: 3}
  forearm_roll: {armature: 0.05, damping: 0.4, friction: 1}
  wrist_pitch: {armature: 0.05, damping: 0.4, friction: 1}
  wrist_roll: {armature: 0.05, damping: 0.2, friction: 0.5}
deviations:
  payload: {mass: 0.03, com: [0.003, 0.003, 0.004]}
