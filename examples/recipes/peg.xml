<root BTCPP_format="4">
  <BehaviorTree ID="peg">
    <Place object="peg" target="socket" max_force="8"/>
  </BehaviorTree>
</root>
