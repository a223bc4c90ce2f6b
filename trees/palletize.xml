<root BTCPP_format="4" main_tree_to_execute="palletize">
  <BehaviorTree ID="palletize">
    <Sequence>
      <ForEachObject kind="{kind}" not_on="{pallet}" order="highest" object="{part}">
        <Place object="{part}" target="{pallet}"/>
      </ForEachObject>
      <MoveTo pose="home"/>
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel>
    <SubTree ID="palletize">
      <input_port name="kind" default="box">The kind of the objects to stack.</input_port>
      <input_port name="pallet" default="pallet">The pattern of places to fill.</input_port>
    </SubTree>
  </TreeNodesModel>
</root>
