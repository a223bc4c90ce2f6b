<root BTCPP_format="4">
  <BehaviorTree ID="pallet">
    <ForEachObject kind="box" not_on="pallet" object="{box}">
      <Place object="{box}" target="pallet"/>
    </ForEachObject>
  </BehaviorTree>
</root>
