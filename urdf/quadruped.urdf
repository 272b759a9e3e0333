<?xml version="1.0"?>
<!--
  A 12.8 kg quadruped with three joints in each leg, made of primitive shapes.
-->
<robot name="quadruped">
  <material name="carbon"><color rgba="0.16 0.18 0.22 1"/></material>
  <material name="shell"><color rgba="0.88 0.9 0.93 1"/></material>
  <material name="metal"><color rgba="0.58 0.62 0.68 1"/></material>
  <material name="orange"><color rgba="0.96 0.5 0.12 1"/></material>
  <material name="teal"><color rgba="0.05 0.6 0.66 1"/></material>

  <link name="trunk">
    <inertial>
      <mass value="6"/>
      <inertia ixx="0.02" ixy="0" ixz="0" iyy="0.1" iyz="0" izz="0.11"/>
    </inertial>
    <visual><geometry><box size="0.44 0.17 0.1"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.02"/><geometry><box size="0.3 0.19 0.04"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.06"/><geometry><box size="0.24 0.12 0.025"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.26 0 0.03"/><geometry><box size="0.1 0.09 0.07"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.31 0.024 0.04"/><geometry><sphere radius="0.014"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0.31 -0.024 0.04"/><geometry><sphere radius="0.014"/></geometry><material name="teal"/></visual>
  </link>

  <link name="front_left_hip_link">
    <inertial>
      <origin xyz="0 0.01 0"/><mass value="0.6"/>
      <inertia ixx="0.0005" ixy="0" ixz="0" iyy="0.0007" iyz="0" izz="0.0007"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="front_left_abduction" type="revolute">
    <parent link="trunk"/><child link="front_left_hip_link"/>
    <origin xyz="0.19 0.08 -0.02"/><axis xyz="1 0 0"/>
    <limit lower="-0.7" upper="0.7" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_left_thigh">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.9"/>
      <inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><box size="0.042 0.028 0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="front_left_hip" type="revolute">
    <parent link="front_left_hip_link"/><child link="front_left_thigh"/>
    <origin xyz="0 0.06 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.4" upper="1.8" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_left_shank">
    <inertial>
      <origin xyz="0 0 -0.09"/><mass value="0.16"/>
      <inertia ixx="0.0008" ixy="0" ixz="0" iyy="0.0008" iyz="0" izz="3e-05"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.026" length="0.038"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.011" length="0.2"/></geometry><material name="metal"/></visual>
  </link>
  <joint name="front_left_knee" type="revolute">
    <parent link="front_left_thigh"/><child link="front_left_shank"/>
    <origin xyz="0 0 -0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="0" effort="30" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_left_foot">
    <inertial>
      <mass value="0.04"/>
      <inertia ixx="8e-06" ixy="0" ixz="0" iyy="8e-06" iyz="0" izz="8e-06"/>
    </inertial>
    <visual><geometry><sphere radius="0.022"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="front_left_ankle" type="fixed">
    <parent link="front_left_shank"/><child link="front_left_foot"/>
    <origin xyz="0 0 -0.2"/>
  </joint>

  <link name="front_right_hip_link">
    <inertial>
      <origin xyz="0 -0.01 0"/><mass value="0.6"/>
      <inertia ixx="0.0005" ixy="0" ixz="0" iyy="0.0007" iyz="0" izz="0.0007"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="front_right_abduction" type="revolute">
    <parent link="trunk"/><child link="front_right_hip_link"/>
    <origin xyz="0.19 -0.08 -0.02"/><axis xyz="1 0 0"/>
    <limit lower="-0.7" upper="0.7" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_right_thigh">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.9"/>
      <inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><box size="0.042 0.028 0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="front_right_hip" type="revolute">
    <parent link="front_right_hip_link"/><child link="front_right_thigh"/>
    <origin xyz="0 -0.06 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.4" upper="1.8" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_right_shank">
    <inertial>
      <origin xyz="0 0 -0.09"/><mass value="0.16"/>
      <inertia ixx="0.0008" ixy="0" ixz="0" iyy="0.0008" iyz="0" izz="3e-05"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.026" length="0.038"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.011" length="0.2"/></geometry><material name="metal"/></visual>
  </link>
  <joint name="front_right_knee" type="revolute">
    <parent link="front_right_thigh"/><child link="front_right_shank"/>
    <origin xyz="0 0 -0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="0" effort="30" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="front_right_foot">
    <inertial>
      <mass value="0.04"/>
      <inertia ixx="8e-06" ixy="0" ixz="0" iyy="8e-06" iyz="0" izz="8e-06"/>
    </inertial>
    <visual><geometry><sphere radius="0.022"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="front_right_ankle" type="fixed">
    <parent link="front_right_shank"/><child link="front_right_foot"/>
    <origin xyz="0 0 -0.2"/>
  </joint>

  <link name="hind_left_hip_link">
    <inertial>
      <origin xyz="0 0.01 0"/><mass value="0.6"/>
      <inertia ixx="0.0005" ixy="0" ixz="0" iyy="0.0007" iyz="0" izz="0.0007"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="hind_left_abduction" type="revolute">
    <parent link="trunk"/><child link="hind_left_hip_link"/>
    <origin xyz="-0.19 0.08 -0.02"/><axis xyz="1 0 0"/>
    <limit lower="-0.7" upper="0.7" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_left_thigh">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.9"/>
      <inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><box size="0.042 0.028 0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="hind_left_hip" type="revolute">
    <parent link="hind_left_hip_link"/><child link="hind_left_thigh"/>
    <origin xyz="0 0.06 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.4" upper="1.8" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_left_shank">
    <inertial>
      <origin xyz="0 0 -0.09"/><mass value="0.16"/>
      <inertia ixx="0.0008" ixy="0" ixz="0" iyy="0.0008" iyz="0" izz="3e-05"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.026" length="0.038"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.011" length="0.2"/></geometry><material name="metal"/></visual>
  </link>
  <joint name="hind_left_knee" type="revolute">
    <parent link="hind_left_thigh"/><child link="hind_left_shank"/>
    <origin xyz="0 0 -0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="0" effort="30" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_left_foot">
    <inertial>
      <mass value="0.04"/>
      <inertia ixx="8e-06" ixy="0" ixz="0" iyy="8e-06" iyz="0" izz="8e-06"/>
    </inertial>
    <visual><geometry><sphere radius="0.022"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="hind_left_ankle" type="fixed">
    <parent link="hind_left_shank"/><child link="hind_left_foot"/>
    <origin xyz="0 0 -0.2"/>
  </joint>

  <link name="hind_right_hip_link">
    <inertial>
      <origin xyz="0 -0.01 0"/><mass value="0.6"/>
      <inertia ixx="0.0005" ixy="0" ixz="0" iyy="0.0007" iyz="0" izz="0.0007"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.04" length="0.08"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="hind_right_abduction" type="revolute">
    <parent link="trunk"/><child link="hind_right_hip_link"/>
    <origin xyz="-0.19 -0.08 -0.02"/><axis xyz="1 0 0"/>
    <limit lower="-0.7" upper="0.7" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_right_thigh">
    <inertial>
      <origin xyz="0 0 -0.04"/><mass value="0.9"/>
      <inertia ixx="0.005" ixy="0" ixz="0" iyy="0.005" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.045" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><box size="0.042 0.028 0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="hind_right_hip" type="revolute">
    <parent link="hind_right_hip_link"/><child link="hind_right_thigh"/>
    <origin xyz="0 -0.06 0"/><axis xyz="0 1 0"/>
    <limit lower="-0.4" upper="1.8" effort="25" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_right_shank">
    <inertial>
      <origin xyz="0 0 -0.09"/><mass value="0.16"/>
      <inertia ixx="0.0008" ixy="0" ixz="0" iyy="0.0008" iyz="0" izz="3e-05"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.026" length="0.038"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 -0.1"/><geometry><cylinder radius="0.011" length="0.2"/></geometry><material name="metal"/></visual>
  </link>
  <joint name="hind_right_knee" type="revolute">
    <parent link="hind_right_thigh"/><child link="hind_right_shank"/>
    <origin xyz="0 0 -0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="0" effort="30" velocity="20"/><dynamics damping="0.02"/>
  </joint>
  <link name="hind_right_foot">
    <inertial>
      <mass value="0.04"/>
      <inertia ixx="8e-06" ixy="0" ixz="0" iyy="8e-06" iyz="0" izz="8e-06"/>
    </inertial>
    <visual><geometry><sphere radius="0.022"/></geometry><material name="carbon"/></visual>
  </link>
  <joint name="hind_right_ankle" type="fixed">
    <parent link="hind_right_shank"/><child link="hind_right_foot"/>
    <origin xyz="0 0 -0.2"/>
  </joint>
</robot>
