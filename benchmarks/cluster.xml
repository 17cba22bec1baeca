<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- For SimGrid: 1024 hosts on a non-blocking switch, with one rank each. Links carry 100 Gbit/s
     each way, and a message crosses two of them, in 1.5 microseconds. -->
<platform version="4.1">
  <config>
    <!-- Equal to the hosts' speed, so that computing takes as long as it does on this machine. -->
    <prop id="smpi/host-speed" value="1Gf"/>
    <!-- The default corrections by message size were fitted to Gigabit Ethernet. -->
    <prop id="smpi/lat-factor" value="0:1"/>
    <prop id="smpi/bw-factor" value="0:1"/>
    <prop id="network/crosstraffic" value="0"/>
    <!-- Seconds of processor time to send and to receive. Polling is free. -->
    <prop id="smpi/os" value="0:2.5e-7:0"/>
    <prop id="smpi/ois" value="0:2.5e-7:0"/>
    <prop id="smpi/or" value="0:2.5e-7:0"/>
    <prop id="smpi/test" value="0"/>
    <!-- No send is buffered: SimGrid searches one list of all such sends for each of them. -->
    <prop id="smpi/send-is-detached-thresh" value="0"/>
    <!-- Collectives follow MPICH's choice of algorithms. -->
    <prop id="smpi/coll-selector" value="mpich"/>
  </config>
  <cluster id="cluster" prefix="node-" suffix="" radical="0-1023" speed="1Gf" bw="100Gbps"
           lat="0.75us" sharing_policy="SPLITDUPLEX"/>
</platform>
