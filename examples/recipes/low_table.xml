<root BTCPP_format="4">
  <BehaviorTree ID="low_table">
    <Place object="can" target="cup"/>
  </BehaviorTree>
</root>
