-- What every Lua that Wireshark embeds has, and what Wireshark adds.
std = "min"
read_globals = {
  "DESEGMENT_ONE_MORE_SEGMENT", "DissectorTable", "Proto", "ProtoExpert", "ProtoField",
  "base", "bit", "expert", "set_plugin_info",
}
