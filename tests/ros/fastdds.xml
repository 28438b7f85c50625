<?xml version="1.0"?>
<!-- Fast DDS often finds a participant only at its next announcement, by default 3 s later. The graph
     waits for its own nodes, but a short clip could be over before it had found a test's listener. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="quick_discovery" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement>
            <sec>0</sec>
            <nanosec>100000000</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
