# Parameters of a robot, for hodyn-pin. Edit them freely; the units are SI.
# The payload is a point mass, with its centre in its frame. It is added to a body of body_mass.
# The deviations are for the reader, and are not read.
version: 1
robot: arm7
payload:
  frame: tool
  mass: 0.514733
  com: [0.0193516, -0.030709, 0.503899]
  body_mass: 0.5
joints:
  shoulder_pan: {armature: 0.0252999, damping: 0.290999, friction: 0.0}
  shoulder_lift: {armature: 4.27119, damping: 0.0, friction: 0.0}
  upper_arm_roll: {armature: 0.0, damping: 0.0, friction: 0.116084}
  elbow: {armature: 1.20932, damping: 1.69092, friction: 0.0}
  forearm_roll: {armature: 0.0, damping: 0.0, friction: 0.0}
  wrist_pitch: {armature: 0.0, damping: 0.0, friction: 0.0971618}
  wrist_roll: {armature: 0.0, damping: 0.0, friction: 0.0}
deviations:
  payload:
    mass: 0.00182485
    com: [0.000172247, 0.000371168, 0.00196374]
  joints:
    shoulder_pan: {armature: 0.00231313, damping: 0.00836675, friction: 0.00499337}
    shoulder_lift: {armature: 0.00618409, damping: 0.011994, friction: 0.00594417}
    upper_arm_roll: {armature: 0.0012292, damping: 0.00701516, friction: 0.00494398}
    elbow: {armature: 0.00235409, damping: 0.00611412, friction: 0.00436808}
    forearm_roll: {armature: 0.000983604, damping: 0.00672984, friction: 0.00663311}
    wrist_pitch: {armature: 0.000889869, damping: 0.0050237, friction: 0.0051358}
    wrist_roll: {armature: 0.000433158, damping: 0.00332561, friction: 0.00361011}
