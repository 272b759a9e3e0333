<?xml version="1.0"?>
<!--
  A fully actuated hexarotor with two arms of three joints. The masses, inertias and arm geometry
  are those of Ali, Gabellieri and Franchi, "Lie Group Formulation of Recursive Dynamics Algorithms
  of Higher Order for Floating-Base Robots". The rotor placement (arm 0.4 m, alpha +-30 degrees in
  turn, beta 10 degrees), the limits and the shapes are ours. Each rotor thrusts along its z axis.
-->
<robot name="tilthex">
  <material name="carbon"><color rgba="0.16 0.18 0.22 1"/></material>
  <material name="shell"><color rgba="0.88 0.9 0.93 1"/></material>
  <material name="metal"><color rgba="0.58 0.62 0.68 1"/></material>
  <material name="orange"><color rgba="0.96 0.5 0.12 1"/></material>
  <material name="teal"><color rgba="0.05 0.6 0.66 1"/></material>
  <material name="disc"><color rgba="0.35 0.7 0.95 0.35"/></material>

  <link name="base">
    <inertial>
      <mass value="2.5"/>
      <inertia ixx="0.03" ixy="0" ixz="0" iyy="0.03" iyz="0" izz="0.05"/>
    </inertial>
    <visual><geometry><cylinder radius="0.13" length="0.035"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.03"/><geometry><cylinder radius="0.095" length="0.03"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.03"/><geometry><sphere radius="0.055"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 -0.045"/><geometry><box size="0.23 0.06 0.05"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.13 0 0.005"/><geometry><box size="0.03 0.04 0.02"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0.125 0.2165 0" rpy="0 1.5708 1.0472"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.25 0 0" rpy="0 1.5708 0"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.125 -0.2165 0" rpy="0 1.5708 -1.0472"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="-0.125 -0.2165 0" rpy="0 1.5708 -2.0944"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="-0.25 0 0" rpy="0 1.5708 -3.1416"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="-0.125 0.2165 0" rpy="0 1.5708 -4.1888"/><geometry><cylinder radius="0.011" length="0.3"/></geometry><material name="carbon"/></visual>
  </link>

  <link name="rotor_1">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 0.9"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_1_mount" type="fixed">
    <parent link="base"/><child link="rotor_1"/>
    <origin xyz="0.2 0.346410161513775 0" rpy="0.530252933124569 0.15095640863587 1.13513367522031"/>
  </joint>
  <link name="rotor_2">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 1.8"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_2_mount" type="fixed">
    <parent link="base"/><child link="rotor_2"/>
    <origin xyz="0.4 0 0" rpy="-0.530252933124569 0.15095640863587 -0.0879361240237091"/>
  </joint>
  <link name="rotor_3">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 2.7"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_3_mount" type="fixed">
    <parent link="base"/><child link="rotor_3"/>
    <origin xyz="0.2 -0.346410161513775 0" rpy="0.530252933124569 0.15095640863587 -0.959261427172889"/>
  </joint>
  <link name="rotor_4">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 3.6"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_4_mount" type="fixed">
    <parent link="base"/><child link="rotor_4"/>
    <origin xyz="-0.2 -0.346410161513776 0" rpy="-0.530252933124569 0.15095640863587 -2.1823312264169"/>
  </joint>
  <link name="rotor_5">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 4.5"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_5_mount" type="fixed">
    <parent link="base"/><child link="rotor_5"/>
    <origin xyz="-0.4 0 0" rpy="0.530252933124569 0.15095640863587 -3.05365652956608"/>
  </joint>
  <link name="rotor_6">
    <visual><origin xyz="0 0 0.008"/><geometry><cylinder radius="0.024" length="0.045"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 0 0.036" rpy="0 0 5.4"/><geometry><box size="0.29 0.022 0.004"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.036"/><geometry><cylinder radius="0.15" length="0.002"/></geometry><material name="disc"/></visual>
  </link>
  <joint name="rotor_6_mount" type="fixed">
    <parent link="base"/><child link="rotor_6"/>
    <origin xyz="-0.2 0.346410161513775 0" rpy="-0.530252933124569 0.15095640863587 2.00645897836949"/>
  </joint>

  <link name="link2">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.028 0.028 0.1"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="q2" type="revolute">
    <parent link="base"/><child link="link2"/>
    <origin xyz="0.09 0 -0.1"/><axis xyz="0 1 0"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.028 0.028 0.1"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="q3" type="revolute">
    <parent link="link2"/><child link="link3"/>
    <origin xyz="0 0 -0.12"/><axis xyz="1 0 0"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><geometry><cylinder radius="0.022" length="0.03"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 -0.045"/><geometry><cylinder radius="0.012" length="0.07"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 -0.08"/><geometry><box size="0.06 0.022 0.012"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.026 0 -0.1"/><geometry><box size="0.008 0.018 0.04"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="-0.026 0 -0.1"/><geometry><box size="0.008 0.018 0.04"/></geometry><material name="orange"/></visual>
  </link>
  <joint name="q4" type="revolute">
    <parent link="link3"/><child link="link4"/>
    <origin xyz="0 0 -0.12"/><axis xyz="0 0 1"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="front_tool"/>
  <joint name="front_tool_mount" type="fixed">
    <parent link="link4"/><child link="front_tool"/>
    <origin xyz="0 0 -0.12"/>
  </joint>

  <link name="link5">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.028 0.028 0.1"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="q5" type="revolute">
    <parent link="base"/><child link="link5"/>
    <origin xyz="-0.09 0 -0.1"/><axis xyz="0 1 0"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><origin rpy="0 1.5708 0"/><geometry><cylinder radius="0.028" length="0.055"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 -0.06"/><geometry><box size="0.028 0.028 0.1"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="q6" type="revolute">
    <parent link="link5"/><child link="link6"/>
    <origin xyz="0 0 -0.12"/><axis xyz="1 0 0"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="link7">
    <inertial>
      <origin xyz="0 0 -0.06"/><mass value="0.25"/>
      <inertia ixx="0.002" ixy="0" ixz="0" iyy="0.002" iyz="0" izz="0.001"/>
    </inertial>
    <visual><geometry><cylinder radius="0.022" length="0.03"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 -0.045"/><geometry><cylinder radius="0.012" length="0.07"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 -0.08"/><geometry><box size="0.06 0.022 0.012"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0.026 0 -0.1"/><geometry><box size="0.008 0.018 0.04"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="-0.026 0 -0.1"/><geometry><box size="0.008 0.018 0.04"/></geometry><material name="teal"/></visual>
  </link>
  <joint name="q7" type="revolute">
    <parent link="link6"/><child link="link7"/>
    <origin xyz="0 0 -0.12"/><axis xyz="0 0 1"/>
    <limit lower="-1.8" upper="1.8" effort="4" velocity="6"/>
  </joint>
  <link name="rear_tool"/>
  <joint name="rear_tool_mount" type="fixed">
    <parent link="link7"/><child link="rear_tool"/>
    <origin xyz="0 0 -0.12"/>
  </joint>
</robot>
