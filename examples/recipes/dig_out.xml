<root BTCPP_format="4">
  <BehaviorTree ID="dig_out">
    <Place object="box" target="spot" make_way="true"/>
  </BehaviorTree>
</root>
