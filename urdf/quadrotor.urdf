<?xml version="1.0"?>
<!--
  A 1.6 kg quadrotor with a two-joint arm below it, made of primitive shapes. Rotors 1 and 3 turn one
  way, 2 and 4 the other; fitting coefficients are 1e-5 N s^2 of thrust and 1.6e-7 N m s^2 of drag.
-->
<robot name="quadrotor">
  <material name="dark"><color rgba="0.18 0.2 0.24 1"/></material>
  <material name="light"><color rgba="0.75 0.78 0.82 1"/></material>
  <material name="orange"><color rgba="0.95 0.5 0.12 1"/></material>
  <material name="blade"><color rgba="0.3 0.55 0.85 0.55"/></material>

  <link name="base">
    <inertial>
      <origin xyz="0 0 0"/><mass value="1.3"/>
      <inertia ixx="0.014" ixy="0" ixz="0" iyy="0.014" iyz="0" izz="0.026"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="0 0 0"/><geometry><box size="0.16 0.11 0.05"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0" rpy="0 0 0.7854"/><geometry><box size="0.48 0.02 0.014"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0 0 0" rpy="0 0 -0.7854"/><geometry><box size="0.48 0.02 0.014"/></geometry><material name="light"/></visual>
  </link>

  <link name="rotor_1">
    <visual><origin xyz="0 0 -0.012" rpy="0 0 0"/><geometry><cylinder radius="0.018" length="0.03"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.005" rpy="0 0 0"/><geometry><cylinder radius="0.11" length="0.003"/></geometry><material name="blade"/></visual>
  </link>
  <joint name="hub_1" type="fixed">
    <parent link="base"/><child link="rotor_1"/><origin xyz="0.17 0.17 0.03"/>
  </joint>

  <link name="rotor_2">
    <visual><origin xyz="0 0 -0.012" rpy="0 0 0"/><geometry><cylinder radius="0.018" length="0.03"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.005" rpy="0 0 0"/><geometry><cylinder radius="0.11" length="0.003"/></geometry><material name="blade"/></visual>
  </link>
  <joint name="hub_2" type="fixed">
    <parent link="base"/><child link="rotor_2"/><origin xyz="-0.17 0.17 0.03"/>
  </joint>

  <link name="rotor_3">
    <visual><origin xyz="0 0 -0.012" rpy="0 0 0"/><geometry><cylinder radius="0.018" length="0.03"/></geometry><material name="dark"/></visual>
    <visual><origin xyz="0 0 0.005" rpy="0 0 0"/><geometry><cylinder radius="0.11" length="0.003"/></geometry><material name="blade"/></visual>
  </link>
  <joint name="hub_3" type="fixed">
    <parent link="base"/><child link="rotor_3"/><origin xyz="-0.17 -0.17 0.03"/>
  </joint>

  <link name="rotor_4">
    <visual><origin xyz="0 0 -0.012" rpy="0 0 0"/><geometry><cylinder radius="0.018" length="0.03"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.005" rpy="0 0 0"/><geometry><cylinder radius="0.11" length="0.003"/></geometry><material name="blade"/></visual>
  </link>
  <joint name="hub_4" type="fixed">
    <parent link="base"/><child link="rotor_4"/><origin xyz="0.17 -0.17 0.03"/>
  </joint>

  <link name="upper_arm">
    <inertial>
      <origin xyz="0 0 -0.1"/><mass value="0.15"/>
      <inertia ixx="0.0006" ixy="0" ixz="0" iyy="0.0006" iyz="0" izz="2e-05"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.022" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1" rpy="0 0 0"/><geometry><cylinder radius="0.01" length="0.2"/></geometry><material name="light"/></visual>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper_arm"/>
    <origin xyz="0 0 -0.04"/><axis xyz="0 1 0"/>
    <limit lower="-1.4" upper="1.4" effort="3" velocity="8"/><dynamics damping="0.005"/>
  </joint>

  <link name="forearm">
    <inertial>
      <origin xyz="0 0 -0.13"/><mass value="0.15"/>
      <inertia ixx="0.0006" ixy="0" ixz="0" iyy="0.0006" iyz="0" izz="2e-05"/>
    </inertial>
    <visual><origin xyz="0 0 0" rpy="1.5708 0 0"/><geometry><cylinder radius="0.022" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.1" rpy="0 0 0"/><geometry><cylinder radius="0.01" length="0.2"/></geometry><material name="light"/></visual>
    <visual><origin xyz="0 0 -0.2" rpy="0 0 0"/><geometry><sphere radius="0.022"/></geometry><material name="dark"/></visual>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/>
    <origin xyz="0 0 -0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" effort="3" velocity="8"/><dynamics damping="0.005"/>
  </joint>

  <link name="tool"/>
  <joint name="tool_mount" type="fixed">
    <parent link="forearm"/><child link="tool"/><origin xyz="0 0 -0.2"/>
  </joint>
</robot>
