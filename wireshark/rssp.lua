-- Wireshark dissectors for RSSP-I (over UDP) and RSSP-II (over TCP).
-- They check the CRC-16 and the ALE checksum. Safety codes and MACs need `rssp decode`.

set_plugin_info({ version = "0.1.0", description = "RSSP-I and RSSP-II railway safety protocols" })

local STATUS = { [0] = "Bad", [1] = "Good" }

-- Makes the fields of a protocol from rows of {name, type, label, base, names, mask}.
local function define_fields(proto, prefix, rows)
  local fields = {}
  for _, row in ipairs(rows) do
    fields[row[1]] = ProtoField[row[2]](prefix .. row[1], row[3], row[4], row[5], row[6])
  end
  proto.fields = fields
  return fields
end

local function define_error(name, text, group)
  return ProtoExpert.new(name, text, group, expert.severity.ERROR)
end

-- Folds a range into a CRC, with `step` taking the register and one byte.
local function crc(range, register, step)
  local bytes = range:raw()
  for index = 1, #bytes do
    register = step(register, bytes:byte(index))
  end
  return register
end

-- Adds the verdict on a checksum below its item.
local function add_status(item, field, problem, found, expected)
  item:add(field, found == expected and 1 or 0):set_generated()
  if found ~= expected then
    item:add_proto_expert_info(problem, string.format("Bad checksum, should be 0x%04x", expected))
  end
end

-- Names the protocol in the packet list, and adds to what earlier frames of the packet wrote.
local function describe(pinfo, item, protocol, text)
  item:append_text(", " .. text)
  if tostring(pinfo.cols.protocol) == protocol then
    pinfo.cols.info:append("; " .. text)
  else
    pinfo.cols.protocol:set(protocol)
    pinfo.cols.info:set(text)
  end
  pinfo.cols.info:fence()
end

---------------------------------------------------------------------------------------------------
-- RSSP-I. All fields are little-endian.

local rssp1 = Proto("rssp1", "Railway Signal Safety Protocol I")

local RSD_A, RSD_B, SSE, SSR = 0x80, 0x81, 0x90, 0x91
local CLASSES = { [1] = "main", [2] = "standby", [0x10] = "lineside" }
local FRAME_TYPES = { [RSD_A] = "RSD", [RSD_B] = "RSD", [SSE] = "SSE", [SSR] = "SSR" }
-- Lineside units use the layout of an RSD, with a class and types of their own.
local LINESIDE_CLASS, FIRST_LINESIDE_TYPE, LAST_LINESIDE_TYPE = 0x10, 0xA0, 0xA4
local LOWEST_SUBNET = 0xFF00
local FSFB2_HEADER, LONGEST_HEADER, LONGEST_TRAILER = 30, 256, 16
local UNITS = { [RSD_A] = "A", [RSD_B] = "B" }
local FIXED_SIZES = { [SSE] = 20, [SSR] = 25 }
local SHORTEST_FRAME, SHORTEST_RSD = 20, 22

local one = define_fields(rssp1, "rssp1.", {
  { "class", "uint8", "Interaction class", base.DEC, CLASSES },
  { "type", "uint8", "Type", base.HEX, FRAME_TYPES },
  { "name", "string", "Frame" },
  { "unit", "string", "Unit" },
  { "source", "uint16", "Source address", base.HEX },
  { "destination", "uint16", "Destination address", base.HEX },
  { "subnet", "uint16", "Subnet", base.HEX },
  { "sequence", "uint32", "Sequence number", base.DEC },
  { "length", "uint16", "Length", base.DEC },
  { "crcm1", "uint32", "CRCM, channel 1", base.HEX },
  { "crcm2", "uint32", "CRCM, channel 2", base.HEX },
  { "payload", "bytes", "Payload" },
  { "seqenq1", "uint32", "SEQENQ, channel 1", base.HEX },
  { "seqenq2", "uint32", "SEQENQ, channel 2", base.HEX },
  { "echo", "uint32", "Sequence number of the SSE", base.DEC },
  { "seqini1", "uint32", "SEQINI, channel 1", base.HEX },
  { "seqini2", "uint32", "SEQINI, channel 2", base.HEX },
  { "version", "uint8", "Version", base.DEC },
  { "crc16", "uint16", "CRC-16", base.HEX },
  { "crc16.status", "uint8", "CRC-16 status", base.DEC, STATUS },
  { "header", "bytes", "Header before the frames" },
  { "trailer", "bytes", "Trailer after the frames" },
  { "fsfb2", "none", "FSFB2 header" },
  { "fsfb2.source", "uint16", "Source type and id", base.HEX },
  { "fsfb2.destination", "uint16", "Destination type and id", base.HEX },
  { "fsfb2.sequence", "uint32", "Sequence number", base.DEC },
  { "fsfb2.logical_source", "uint24", "Source type, logical id and id", base.HEX },
  { "fsfb2.logical_destination", "uint24", "Destination type, logical id and id", base.HEX },
  { "fsfb2.time", "bytes", "NTP time" },
})
local bad_crc16 = define_error("rssp1.bad_crc16", "Bad CRC-16", expert.group.CHECKSUM)
local bad_length = define_error("rssp1.bad_length", "The length does not fit the frame", expert.group.MALFORMED)
local bad_frame = define_error("rssp1.malformed", "Unknown type or wrong size", expert.group.MALFORMED)
rssp1.experts = { bad_crc16, bad_length, bad_frame }

-- Each row is {field, offset, size}.
local FRAME_HEADER = { { "class", 0, 1 }, { "type", 1, 1 }, { "source", 2, 2 }, { "destination", 4, 2 },
  { "sequence", 6, 4 } }
local FRAME_BODIES = {
  RSD = { { "length", 10, 2 }, { "crcm1", 12, 4 }, { "crcm2", 16, 4 } },
  SSE = { { "seqenq1", 10, 4 }, { "seqenq2", 14, 4 } },
  SSR = { { "echo", 10, 4 }, { "seqini1", 14, 4 }, { "seqini2", 18, 4 }, { "version", 22, 1 } },
}
FRAME_BODIES.lineside = FRAME_BODIES.RSD
-- These are big-endian.
local FSFB2_FIELDS = { { "source", 3, 2 }, { "destination", 5, 2 }, { "sequence", 7, 4 }, { "logical_source", 14, 3 },
  { "logical_destination", 17, 3 }, { "time", 20, 8 } }

-- x^16 + x^11 + x^4 + 1, reflected. It is not the CCITT polynomial.
local function crc16(range)
  return crc(range, 0, function(register, byte)
    register = bit.bxor(register, byte)
    for _ = 1, 8 do
      register = bit.bxor(bit.rshift(register, 1), bit.band(register, 1) * 0x8810)
    end
    return register
  end)
end

local function frame_name(range)
  local kind = range(1, 1):uint()
  local is_lineside = range(0, 1):uint() == LINESIDE_CLASS
    and kind >= FIRST_LINESIDE_TYPE and kind <= LAST_LINESIDE_TYPE
  return is_lineside and "lineside" or FRAME_TYPES[kind]
end

-- The size that the frame at the start of `range` claims, or nil.
local function stated_size(range)
  if range:len() < SHORTEST_FRAME then
    return nil
  end
  local kind = range(1, 1):uint()
  local size = frame_name(range) and range(10, 2):le_uint() + 14
  return FIXED_SIZES[kind] or (size and size >= SHORTEST_RSD and size or nil)
end

-- The first frame of a datagram. What cannot be told apart is taken as one frame.
local function first_frame(range)
  local size = stated_size(range)
  local is_followed = size and size + SHORTEST_FRAME <= range:len()
  if is_followed and (stated_size(range(size)) or crc16(range(0, size)) == 0) then
    return range(0, size)
  end
  return range
end

-- The size of the frame at `offset` if its class, type, length and CRC-16 are right, or nil.
local function sound_size(tvb, offset)
  local size = offset < tvb:len() and CLASSES[tvb(offset, 1):uint()] and stated_size(tvb(offset))
  return size and offset + size <= tvb:len() and crc16(tvb(offset, size)) == 0 and size or nil
end

-- The header has two lengths, which must agree with the datagram.
local function is_fsfb2(tvb)
  local size = tvb:len()
  return size >= FSFB2_HEADER + SHORTEST_FRAME and tvb(0, 1):uint() == 1 and tvb(1, 2):uint() == size - 11
    and tvb(12, 2):uint() == size - FSFB2_HEADER
end

-- The sizes of the header and the trailer around the sound frames of a datagram, or nil.
local function find_envelope(tvb)
  local start = tvb:raw(0, math.min(tvb:len(), LONGEST_HEADER + 2))
  for position in start:gmatch("()[\128\129\144\145\160-\164]") do
    local header = position - 2
    local first = header >= 0 and sound_size(tvb, header)
    local at, size = header, first
    while size do
      at = at + size
      size = sound_size(tvb, at)
    end
    if first and header == 0 then
      return { header = 0, trailer = 0 }
    end
    -- An SSE or SSR has no length field, so chance makes one too easily.
    if first and tvb:len() - at <= (first > FIXED_SIZES[SSR] and LONGEST_TRAILER or 0) then
      return { header = header, trailer = tvb:len() - at }
    end
  end
  return nil
end

-- By sockets, so that a damaged frame is found behind the same header as the sound ones.
local envelopes = {}

function rssp1.init()
  envelopes = {}
end

local function envelope_of(tvb, pinfo)
  if is_fsfb2(tvb) then
    return { header = FSFB2_HEADER, trailer = 0, is_fsfb2 = true }
  end
  local sockets = string.format("%s %d %s %d", tostring(pinfo.src), pinfo.src_port, tostring(pinfo.dst), pinfo.dst_port)
  local envelope = find_envelope(tvb) or envelopes[sockets]
  envelopes[sockets] = envelope
  if envelope and envelope.header + envelope.trailer < tvb:len() then
    return envelope
  end
  return { header = 0, trailer = 0 }
end

local function dissect_envelope(tvb, tree, envelope)
  if envelope.is_fsfb2 then
    local item = tree:add(one.fsfb2, tvb(0, FSFB2_HEADER))
    for _, row in ipairs(FSFB2_FIELDS) do
      item:add(one["fsfb2." .. row[1]], tvb(row[2], row[3]))
    end
  elseif envelope.header > 0 then
    tree:add(one.header, tvb(0, envelope.header))
  end
  if envelope.trailer > 0 then
    tree:add(one.trailer, tvb(tvb:len() - envelope.trailer))
  end
end

local function dissect_frame(frame, pinfo, tree)
  local item, size = tree:add(rssp1, frame), frame:len()
  local kind = size >= SHORTEST_FRAME and frame(1, 1):uint()
  local name = kind and frame_name(frame)
  if not name or size ~= (FIXED_SIZES[kind] or math.max(size, SHORTEST_RSD)) then
    item:add_proto_expert_info(bad_frame)
    return describe(pinfo, item, "RSSP-I", "malformed")
  end
  item:add(one.name, frame(1, 1), name):set_generated()
  for _, layout in ipairs({ FRAME_HEADER, FRAME_BODIES[name] }) do
    for _, row in ipairs(layout) do
      item:add_le(one[row[1]], frame(row[2], row[3]))
    end
  end
  local text = string.format("%s 0x%04X > 0x%04X #%d", name, frame(2, 2):le_uint(), frame(4, 2):le_uint(),
    frame(6, 4):le_uint())
  if not FIXED_SIZES[kind] then
    if size > SHORTEST_RSD then
      item:add(one.payload, frame(20, size - SHORTEST_RSD))
    end
    if stated_size(frame) ~= size then
      item:add_proto_expert_info(bad_length)
    end
  end
  if UNITS[kind] then
    item:add(one.unit, frame(1, 1), UNITS[kind]):set_generated()
    if frame(4, 2):le_uint() >= LOWEST_SUBNET then
      item:add_le(one.subnet, frame(4, 2)):set_generated()
    end
    text = string.format("%s unit %s %s", text, UNITS[kind], CLASSES[frame(0, 1):uint()] or "unknown class")
  end
  local found = frame(size - 2, 2)
  add_status(item:add_le(one.crc16, found), one["crc16.status"], bad_crc16, found:le_uint(), crc16(frame(0, size - 2)))
  describe(pinfo, item, "RSSP-I", text)
end

function rssp1.dissector(tvb, pinfo, tree)
  -- A datagram that an ICMP error quotes was not received, and a cut one cannot be checked.
  if pinfo.in_error_pkt or tvb:len() ~= tvb:reported_len() then
    return 0
  end
  local envelope = envelope_of(tvb, pinfo)
  local offset, frames_end = envelope.header, tvb:len() - envelope.trailer
  dissect_envelope(tvb, tree, envelope)
  while offset < frames_end do
    local frame = first_frame(tvb(offset, frames_end - offset))
    dissect_frame(frame, pinfo, tree)
    offset = offset + frame:len()
  end
  return tvb:len()
end

rssp1:register_heuristic("udp", function(tvb, pinfo, tree)
  if tvb:len() < SHORTEST_FRAME or not find_envelope(tvb) then
    return false
  end
  -- From here on, damaged frames between these sockets are shown as such.
  pinfo.conversation = rssp1
  return rssp1.dissector:call(tvb, pinfo, tree) > 0
end)
DissectorTable.get("udp.port"):add_for_decode_as(rssp1)

---------------------------------------------------------------------------------------------------
-- RSSP-II: an ALE packet carries a MASL SaPDU, which carries an SAI message. All are big-endian.

local rssp2 = Proto("rssp2", "Railway Signal Safety Protocol II")

local ALE_HEADER, MAC_SIZE = 10, 8
local PACKET_TYPES = { "CR", "CC", "DT", "DI", [251] = "SwitchN2R", [253] = "SwitchR2N", [254] = "KANA", [255] = "KAA" }
local PDU_TYPES = { "AU1", "AU2", "AU3", [5] = "DT", [8] = "DI", [9] = "AR" }
local MESSAGE_TYPES = { "OffsetStart", "OffsetAnsw1", "OffsetAnsw2", "OffsetEst", "OffsetEnd", "TtsData",
  [0x81] = "EcStart", [0x86] = "EcData", [0x87] = "EcDataAckRequest", [0x88] = "EcDataAck" }
local REASONS = { [0] = "normal release", [1] = "no transport service", [3] = "key or safety feature problem",
  [4] = "wrong MAC", [5] = "message out of sequence", [6] = "wrong direction flag", [7] = "time-out",
  [8] = "invalid field", [9] = "unexpected SaPDU during set-up", [10] = "wrong length", [127] = "unknown" }
local USUAL_LENGTHS = { CR = 30, CC = 33, AU3 = 17, AR = 17, DI = 11 }
local SHORTEST_DATA, LONGEST_DATA = 32, 16384
local SIGNS = { [0] = "positive", [1] = "negative" }

local two = define_fields(rssp2, "rssp2.", {
  { "name", "string", "Packet" },
  { "ale.length", "uint16", "Length", base.DEC },
  { "ale.version", "uint8", "Version", base.DEC },
  { "ale.application_type", "uint8", "Application type", base.HEX },
  { "ale.tsn", "uint16", "Transport sequence number", base.DEC },
  { "ale.link", "uint8", "N/R flag", base.DEC, { [0] = "redundant", [1] = "normal" } },
  { "ale.type", "uint8", "Packet type", base.DEC, PACKET_TYPES },
  { "ale.checksum", "uint16", "Checksum", base.HEX },
  { "ale.checksum.status", "uint8", "Checksum status", base.DEC, STATUS },
  { "ale.initiator_type", "uint8", "Initiator's ID type", base.DEC },
  { "ale.initiator", "uint24", "Initiator's ID", base.HEX },
  { "ale.responder_type", "uint8", "Responder's ID type", base.DEC },
  { "ale.responder", "uint24", "Responder's ID", base.HEX },
  { "ale.class", "uint8", "Class of service", base.DEC, { [0] = "A", [3] = "D" } },
  { "masl.name", "string", "SaPDU" },
  { "masl.ety", "uint8", "Sender's ID type", base.DEC, nil, 0xE0 },
  { "masl.type", "uint8", "Message type", base.DEC, PDU_TYPES, 0x1E },
  { "masl.sender", "uint8", "Direction flag", base.DEC, { [0] = "initiator", [1] = "responder" }, 0x01 },
  { "masl.id", "uint24", "Sender's ID", base.HEX },
  { "masl.safety_feature", "uint8", "Safety feature", base.DEC },
  { "masl.random", "bytes", "Random number" },
  { "masl.reason", "uint8", "Reason", base.DEC, REASONS },
  { "masl.sub_reason", "uint8", "Sub-reason", base.DEC },
  { "masl.mac", "bytes", "MAC" },
  { "sai.name", "string", "SAI message" },
  { "sai.type", "uint8", "Type", base.HEX, MESSAGE_TYPES },
  { "sai.sequence", "uint16", "Sequence number", base.DEC },
  { "sai.ts1", "uint32", "TS1, sent (10 ms)", base.DEC },
  { "sai.ts2", "uint32", "TS2, the peer's last TS1", base.DEC },
  { "sai.ts3", "uint32", "TS3, when that was received", base.DEC },
  { "sai.period", "uint32", "Sending period (10 ms)", base.DEC },
  { "sai.offset_min_sign", "uint8", "Sign of the least offset", base.DEC, SIGNS },
  { "sai.offset_min", "uint32", "Least offset (10 ms)", base.DEC },
  { "sai.offset_max_sign", "uint8", "Sign of the greatest offset", base.DEC, SIGNS },
  { "sai.offset_max", "uint32", "Greatest offset (10 ms)", base.DEC },
  { "sai.valid", "uint8", "Offsets", base.DEC, { [0] = "invalid", [1] = "valid" } },
  { "sai.ec", "uint32", "Execution cycle counter", base.DEC },
  { "sai.version", "uint32", "Version", base.DEC },
  { "sai.period_ms", "uint16", "Cycle (ms)", base.DEC },
  { "payload", "bytes", "Payload" },
})
local bad_checksum = define_error("rssp2.bad_checksum", "Bad ALE checksum", expert.group.CHECKSUM)
local bad_packet = define_error("rssp2.malformed", "Unknown type or wrong size", expert.group.MALFORMED)
rssp2.experts = { bad_checksum, bad_packet }

-- A layout lists {field, size} in wire order. With `open`, something else follows it.
local ALE_FIELDS = { { "length", 2 }, { "version", 1 }, { "application_type", 1 }, { "tsn", 2 }, { "link", 1 },
  { "type", 1 }, open = true }
local PACKET_BODIES = {
  CR = { { "initiator_type", 1 }, { "initiator", 3 }, { "responder_type", 1 }, { "responder", 3 }, { "class", 1 },
    open = true },
  CC = { { "responder_type", 1 }, { "responder", 3 }, open = true },
}
local CHALLENGE = { { "id", 3 }, { "safety_feature", 1 }, { "random", 8 } }
local PDU_BODIES = { AU1 = CHALLENGE, AU2 = CHALLENGE, AU3 = {}, AR = {}, DT = { open = true },
  DI = { { "reason", 1 }, { "sub_reason", 1 } } }
local SAI_HEADER = { { "type", 1 }, { "sequence", 2 }, { "ts1", 4 }, { "ts2", 4 }, { "ts3", 4 }, open = true }
local EC_DATA = { { "ec", 4 }, open = true }
local MESSAGE_BODIES = {
  OffsetStart = { { "period", 4 } },
  OffsetAnsw1 = { { "period", 4 } },
  OffsetAnsw2 = {},
  OffsetEst = { { "offset_min_sign", 1 }, { "offset_min", 4 }, { "offset_max_sign", 1 }, { "offset_max", 4 } },
  OffsetEnd = { { "valid", 1 } },
  TtsData = { open = true },
  EcStart = { { "ec", 4 }, { "version", 4 }, { "period_ms", 2 } },
  EcData = EC_DATA,
  EcDataAckRequest = EC_DATA,
  EcDataAck = EC_DATA,
}

-- Adds a layout that starts at `from`. Returns where it ends, or nil if it does not fit up to `to`.
local function add_layout(item, tvb, layer, layout, from, to)
  for _, row in ipairs(layout or {}) do
    if from + row[2] <= to then
      item:add(two[layer .. "." .. row[1]], tvb(from, row[2]))
    end
    from = from + row[2]
  end
  if layout and (from == to or (layout.open and from < to)) then
    return from
  end
  item:add_proto_expert_info(bad_packet)
  return nil
end

-- Each layer adds the bytes `from` up to `to`, and returns its words for the packet list.
local function dissect_sai(tvb, tree, from, to)
  local item = tree:add(tvb(from, to - from), "SAI")
  local name = MESSAGE_TYPES[tvb(from, 1):uint()]
  local at = add_layout(item, tvb, "sai", SAI_HEADER, from, to)
  at = at and add_layout(item, tvb, "sai", MESSAGE_BODIES[name], at, to)
  if not at then
    return "malformed"
  end
  item:add(two["sai.name"], tvb(from, 1), name):set_generated()
  if at < to then
    item:add(two.payload, tvb(at, to - at))
  end
  return string.format("%s #%d, %d bytes", name, tvb(from + 1, 2):uint(), to - at)
end

local function dissect_masl(tvb, tree, from, to)
  local item, header = tree:add(tvb(from, to - from), "MASL"), tvb(from, 1)
  for _, field in ipairs({ "masl.ety", "masl.type", "masl.sender" }) do
    item:add(two[field], header)
  end
  local name = PDU_TYPES[header:bitfield(3, 4)]
  local body_end = (name == "AU1" or name == "DI") and to or to - MAC_SIZE
  local at = add_layout(item, tvb, "masl", PDU_BODIES[name], from + 1, body_end)
  if not at then
    return "malformed"
  end
  item:add(two["masl.name"], header, name):set_generated()
  if body_end < to then
    item:add(two["masl.mac"], tvb(body_end, MAC_SIZE))
  end
  if name == "DI" then
    local reason = tvb(from + 1, 1):uint()
    return string.format("%d/%d (%s)", reason, tvb(from + 2, 1):uint(), REASONS[reason] or "other")
  end
  return at < body_end and dissect_sai(tvb, tree, at, body_end) or name
end

-- CRC-16/IBM-3740 over the first eight bytes of the header at `offset`.
local function ale_checksum(tvb, offset)
  return crc(tvb(offset, 8), 0xFFFF, function(register, byte)
    register = bit.bxor(register, bit.lshift(byte, 8))
    for _ = 1, 8 do
      register = bit.band(bit.bxor(bit.lshift(register, 1), bit.rshift(register, 15) * 0x1021), 0xFFFF)
    end
    return register
  end)
end

-- The size of the packet at `offset`, or nil if its header cannot be trusted.
local function packet_size(tvb, offset)
  local size = tvb(offset, 2):uint() + 2
  -- A keep-alive may go without a checksum.
  local is_keep_alive = size == ALE_HEADER and tvb(offset + 7, 1):uint() >= 254
  local is_sound = is_keep_alive or ale_checksum(tvb, offset) == tvb(offset + 8, 2):uint()
  return is_sound and size >= ALE_HEADER and size or nil
end

-- Whether the bytes at `offset` are a header that chance would hardly produce.
local function is_header(tvb, offset)
  return PACKET_TYPES[tvb(offset + 7, 1):uint()] and ale_checksum(tvb, offset) == tvb(offset + 8, 2):uint()
end

-- The length fields that a packet of each type can have.
local function has_usual_length(tvb)
  local name, length = PACKET_TYPES[tvb(7, 1):uint()], tvb(0, 2):uint()
  if name == "DT" or name == "DI" then
    local pdu = tvb:len() > ALE_HEADER and PDU_TYPES[tvb(ALE_HEADER, 1):bitfield(3, 4)]
    local is_data = pdu == "DT" and length >= SHORTEST_DATA and length <= LONGEST_DATA
      and (tvb:len() == ALE_HEADER + 1 or MESSAGE_TYPES[tvb(ALE_HEADER + 1, 1):uint()])
    return is_data or (pdu and USUAL_LENGTHS[pdu] == length)
  end
  return length == (USUAL_LENGTHS[name] or ALE_HEADER - 2)
end

-- One checksum is no evidence: in Modbus/TCP it fits about once in 65,536 requests. So the packet
-- must make sense too, or be followed by another. Modbus has zeros for version and application type.
local function begins_stream(tvb)
  if tvb:len() < ALE_HEADER or not is_header(tvb, 0) then
    return false
  end
  local size = tvb(0, 2):uint() + 2
  local is_followed = size >= ALE_HEADER and size + ALE_HEADER <= tvb:len() and is_header(tvb, size)
  return is_followed or (tvb(2, 2):uint() ~= 0 and has_usual_length(tvb))
end

-- The size of what stands between a damaged header and the next sound one, or the segment's end.
local function damaged_size(tvb, offset)
  for at = offset + ALE_HEADER, tvb:len() - ALE_HEADER do
    if is_header(tvb, at) then
      return at - offset
    end
  end
  return tvb:len() - offset
end

local function dissect_packet(tvb, pinfo, tree, from, to)
  local root = tree:add(rssp2, tvb(from, to - from))
  local item, found = root:add(tvb(from, ALE_HEADER), "ALE"), tvb(from + 8, 2)
  add_layout(item, tvb, "ale", ALE_FIELDS, from, to)
  add_status(item:add(two["ale.checksum"], found), two["ale.checksum.status"], bad_checksum, found:uint(),
    ale_checksum(tvb, from))
  local name = PACKET_TYPES[tvb(from + 7, 1):uint()]
  root:add(two.name, tvb(from + 7, 1), name or "unknown"):set_generated()
  local text = name or "unknown"
  if packet_size(tvb, from) then
    local at = add_layout(item, tvb, "ale", PACKET_BODIES[name] or (name and { open = true }), from + ALE_HEADER, to)
    text = at and at < to and text .. " " .. dissect_masl(tvb, root, at, to) or text
  else
    text = text .. " damaged"
  end
  describe(pinfo, root, "RSSP-II", text)
end

function rssp2.dissector(tvb, pinfo, tree)
  local offset, size = 0, tvb:len()
  if pinfo.in_error_pkt or size ~= tvb:reported_len() then
    return 0
  end
  while offset < size do
    local left = size - offset
    local needed = left >= ALE_HEADER and (packet_size(tvb, offset) or damaged_size(tvb, offset))
    if not needed or needed > left then
      pinfo.desegment_offset = offset
      pinfo.desegment_len = needed and needed - left or DESEGMENT_ONE_MORE_SEGMENT
      break
    end
    dissect_packet(tvb, pinfo, tree, offset, offset + needed)
    offset = offset + needed
  end
  return size
end

rssp2:register_heuristic("tcp", function(tvb, pinfo, tree)
  if not begins_stream(tvb) then
    return false
  end
  pinfo.conversation = rssp2
  return rssp2.dissector:call(tvb, pinfo, tree) > 0
end)
DissectorTable.get("tcp.port"):add_for_decode_as(rssp2)
