<root BTCPP_format="4">
  <BehaviorTree ID="suction">
    <Place object="carton" target="deck"/>
  </BehaviorTree>
</root>
