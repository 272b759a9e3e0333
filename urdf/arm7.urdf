<?xml version="1.0"?>
<!--
  A seven-joint arm made of primitive shapes. Load it with a fixed base to bolt it down.
-->
<robot name="arm7">
  <material name="carbon"><color rgba="0.16 0.18 0.22 1"/></material>
  <material name="shell"><color rgba="0.88 0.9 0.93 1"/></material>
  <material name="metal"><color rgba="0.58 0.62 0.68 1"/></material>
  <material name="orange"><color rgba="0.96 0.5 0.12 1"/></material>
  <material name="teal"><color rgba="0.05 0.6 0.66 1"/></material>

  <link name="pedestal">
    <inertial>
      <origin xyz="0 0 0.06"/><mass value="5"/>
      <inertia ixx="0.016" ixy="0" ixz="0" iyy="0.016" iyz="0" izz="0.018"/>
    </inertial>
    <visual><origin xyz="0 0 0.01"/><geometry><cylinder radius="0.11" length="0.02"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0 0.08"/><geometry><cylinder radius="0.08" length="0.12"/></geometry><material name="shell"/></visual>
  </link>

  <link name="link1">
    <inertial>
      <origin xyz="0 0.004 0.081"/><mass value="3.6"/>
      <inertia ixx="0.014" ixy="0" ixz="0" iyy="0.014" iyz="0" izz="0.0083"/>
    </inertial>
    <visual><origin xyz="0 0 0.005"/><geometry><cylinder radius="0.072" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.09"/><geometry><cylinder radius="0.062" length="0.18"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="shoulder_pan" type="revolute">
    <parent link="pedestal"/><child link="link1"/>
    <origin xyz="0 0 0.14"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="150" velocity="3"/><dynamics damping="0.1"/>
  </joint>

  <link name="link2">
    <inertial>
      <origin xyz="0 0.004 0.09"/><mass value="3.4"/>
      <inertia ixx="0.015" ixy="0" ixz="0" iyy="0.015" iyz="0" izz="0.007"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.07" length="0.144"/></geometry><material name="carbon"/></visual>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.044" length="0.154"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.056" length="0.2"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="shoulder_lift" type="revolute">
    <parent link="link1"/><child link="link2"/>
    <origin xyz="0 0 0.18"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="150" velocity="3"/><dynamics damping="0.1"/>
  </joint>

  <link name="link3">
    <inertial>
      <origin xyz="0 0.004 0.09"/><mass value="2.8"/>
      <inertia ixx="0.012" ixy="0" ixz="0" iyy="0.012" iyz="0" izz="0.0047"/>
    </inertial>
    <visual><origin xyz="0 0 0.005"/><geometry><cylinder radius="0.062" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.1"/><geometry><cylinder radius="0.052" length="0.2"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="upper_arm_roll" type="revolute">
    <parent link="link2"/><child link="link3"/>
    <origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="90" velocity="3"/><dynamics damping="0.1"/>
  </joint>

  <link name="link4">
    <inertial>
      <origin xyz="0 0.004 0.0855"/><mass value="2.4"/>
      <inertia ixx="0.009" ixy="0" ixz="0" iyy="0.009" iyz="0" izz="0.0035"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.06" length="0.124"/></geometry><material name="carbon"/></visual>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.034" length="0.134"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 0.095"/><geometry><cylinder radius="0.046" length="0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="link3"/><child link="link4"/>
    <origin xyz="0 0 0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" effort="90" velocity="3"/><dynamics damping="0.1"/>
  </joint>

  <link name="link5">
    <inertial>
      <origin xyz="0 0.004 0.0855"/><mass value="1.7"/>
      <inertia ixx="0.0061" ixy="0" ixz="0" iyy="0.0061" iyz="0" izz="0.0019"/>
    </inertial>
    <visual><origin xyz="0 0 0.005"/><geometry><cylinder radius="0.051" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.095"/><geometry><cylinder radius="0.041" length="0.19"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="forearm_roll" type="revolute">
    <parent link="link4"/><child link="link5"/>
    <origin xyz="0 0 0.19"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="40" velocity="3"/><dynamics damping="0.02"/>
  </joint>

  <link name="link6">
    <inertial>
      <origin xyz="0 0.004 0.045"/><mass value="1.2"/>
      <inertia ixx="0.0016" ixy="0" ixz="0" iyy="0.0016" iyz="0" izz="0.0011"/>
    </inertial>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.049" length="0.102"/></geometry><material name="carbon"/></visual>
    <visual><origin rpy="1.5708 0 0"/><geometry><cylinder radius="0.023" length="0.112"/></geometry><material name="teal"/></visual>
    <visual><origin xyz="0 0 0.05"/><geometry><cylinder radius="0.035" length="0.1"/></geometry><material name="shell"/></visual>
  </link>
  <joint name="wrist_pitch" type="revolute">
    <parent link="link5"/><child link="link6"/>
    <origin xyz="0 0 0.19"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="20" velocity="3"/><dynamics damping="0.02"/>
  </joint>

  <link name="link7">
    <inertial>
      <origin xyz="0 0 0.0225"/><mass value="0.5"/>
      <inertia ixx="0.00028" ixy="0" ixz="0" iyy="0.00028" iyz="0" izz="0.00036"/>
    </inertial>
    <visual><origin xyz="0 0 0.005"/><geometry><cylinder radius="0.042" length="0.022"/></geometry><material name="orange"/></visual>
    <visual><origin xyz="0 0 0.025"/><geometry><cylinder radius="0.032" length="0.05"/></geometry><material name="shell"/></visual>
    <visual><origin xyz="0 0 0.06"/><geometry><box size="0.04 0.11 0.025"/></geometry><material name="carbon"/></visual>
    <visual><origin xyz="0 0.04 0.1"/><geometry><box size="0.022 0.012 0.065"/></geometry><material name="metal"/></visual>
    <visual><origin xyz="0 -0.04 0.1"/><geometry><box size="0.022 0.012 0.065"/></geometry><material name="metal"/></visual>
  </link>
  <joint name="wrist_roll" type="revolute">
    <parent link="link6"/><child link="link7"/>
    <origin xyz="0 0 0.1"/><axis xyz="0 0 1"/>
    <limit lower="-3" upper="3" effort="20" velocity="3"/><dynamics damping="0.02"/>
  </joint>

  <link name="tool"/>
  <joint name="tool_mount" type="fixed">
    <parent link="link7"/><child link="tool"/>
    <origin xyz="0 0 0.13"/>
  </joint>
</robot>
