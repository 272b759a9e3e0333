<?xml version="1.0"?>
<!--
  A crank and rocker in a vertical plane: ground 0.4 m, crank 0.1 m, coupler 0.5 m, rocker 0.4 m.
  The two frames named closing_pin close the loop, and meet when every joint is at zero.
-->
<robot name="fourbar">

  <link name="ground">
    <inertial>
      <origin xyz="0.2 0 0" rpy="0 1.57079632679 0"/><mass value="2"/>
      <inertia ixx="0.0267" ixy="0" ixz="0" iyy="0.0267" iyz="0" izz="4e-05"/>
    </inertial>
    <visual>
      <origin xyz="0.2 0.016 0" rpy="0 1.57079632679 0"/><geometry><box size="0.03 0.015 0.43"/></geometry>
      <material name="ground"><color rgba="0.3 0.33 0.38 1"/></material>
    </visual>
  </link>

  <link name="crank_link">
    <inertial>
      <origin xyz="0.05 0 0" rpy="0 1.57079632679 0"/><mass value="0.3"/>
      <inertia ixx="0.00027" ixy="0" ixz="0" iyy="0.00027" iyz="0" izz="4e-05"/>
    </inertial>
    <visual>
      <origin xyz="0.05 0 0" rpy="0 1.57079632679 0"/><geometry><box size="0.03 0.015 0.13"/></geometry>
      <material name="crank_link"><color rgba="0.85 0.35 0.2 1"/></material>
    </visual>
  </link>
  <joint name="crank" type="continuous">
    <parent link="ground"/><child link="crank_link"/>
    <origin xyz="0 0 0"/><axis xyz="0 1 0"/><limit effort="5" velocity="20"/>
  </joint>

  <link name="coupler_link">
    <inertial>
      <origin xyz="0.15 0 0.2" rpy="0 0.643501108793 0"/><mass value="0.6"/>
      <inertia ixx="0.0125" ixy="0" ixz="0" iyy="0.0125" iyz="0" izz="4e-05"/>
    </inertial>
    <visual>
      <origin xyz="0.15 -0.016 0.2" rpy="0 0.643501108793 0"/><geometry><box size="0.03 0.015 0.53"/></geometry>
      <material name="coupler_link"><color rgba="0.2 0.5 0.8 1"/></material>
    </visual>
  </link>
  <joint name="coupler" type="continuous">
    <parent link="crank_link"/><child link="coupler_link"/>
    <origin xyz="0.1 0 0"/><axis xyz="0 1 0"/>
  </joint>
  <link name="closing_pin_1" closes="point"/>
  <joint name="coupler_end" type="fixed">
    <parent link="coupler_link"/><child link="closing_pin_1"/>
    <origin xyz="0.3 0 0.4"/>
  </joint>

  <link name="rocker_link">
    <inertial>
      <origin xyz="0 0 0.2" rpy="0 0 0"/><mass value="0.5"/>
      <inertia ixx="0.00669" ixy="0" ixz="0" iyy="0.00669" iyz="0" izz="4e-05"/>
    </inertial>
    <visual>
      <origin xyz="0 0 0.2" rpy="0 0 0"/><geometry><box size="0.03 0.015 0.43"/></geometry>
      <material name="rocker_link"><color rgba="0.95 0.7 0.2 1"/></material>
    </visual>
  </link>
  <joint name="rocker" type="continuous">
    <parent link="ground"/><child link="rocker_link"/>
    <origin xyz="0.4 0 0"/><axis xyz="0 1 0"/>
  </joint>
  <link name="closing_pin_2"/>
  <joint name="rocker_end" type="fixed">
    <parent link="rocker_link"/><child link="closing_pin_2"/>
    <origin xyz="0 0 0.4"/>
  </joint>

</robot>
