-- A record of the capture is a PHY header and an MPDU: LPDUs, whose segments hold LLC frames.

declare("ghn.hcs", "uint16", "HCS", base.HEX)
declare("ghn.lpdu.lpcs", "uint32", "LPCS", base.HEX)
declare("ghn.lpdu.good", "uint8", "LPCS is", base.DEC, {[0] = "wrong", [1] = "right"})
declare("ghn.llc.timestamp", "uint32", "Timestamp")
declare("ghn.llc.body", "bytes", "Body")
local listed = {}
for _, field in pairs(fields) do listed[#listed + 1] = field end
ghn.fields = listed
ghn.prefs.ethernet = Pref.bool("Data is Ethernet", true, "Off for links that carry other PDUs")

local LPCS_BYTES, TIMESTAMP_BYTES, SSN_MODULUS = 4, 4, 65536
local ethernet = Dissector.get("eth_withoutfcs")
local streams, completed = {}, {}

function ghn.init()
  streams, completed, incomplete = {}, {}, {}
end

local CRC32C = {}
for byte = 0, 255 do
  local crc = byte
  for _ = 1, 8 do crc = bit.bxor(bit.rshift(crc, 1), bit.band(crc, 1) * 0x82F63B78) end
  CRC32C[byte] = crc
end

local function is_intact(block)
  local crc = 0xFFFFFFFF
  for i = 1, #block - LPCS_BYTES do
    crc = bit.bxor(bit.rshift(crc, 8), CRC32C[bit.band(bit.bxor(crc, block:byte(i)), 255)])
  end
  return bit.bnot(crc) % 2 ^ 32 == bits_of(block, 8 * (#block - LPCS_BYTES), 32)
end

local function header_size(llc)
  return RECORDS.Llc.size + TIMESTAMP_BYTES * llc.tsmpi
end

local function keep(bytes, frames)
  local llc = read(RECORDS.Llc, bytes, 0)
  local managing = llc.llcft == LLC_MANAGEMENT and llc.ccmpi == 0
  local message = managing and reassemble(bytes:sub(header_size(llc) + 1))
  frames[#frames + 1] = {bytes = bytes, message = message}
end

-- Adds the LLC frames that a good LPDU completes. One that lacks an earlier segment is left out.
local function unpack_block(stream, lpdu, block, frames)
  local segment = block:sub(RECORDS.Lpdu.size + 1, -LPCS_BYTES - 1)
  if lpdu.lfbo < #segment and segment:byte(lpdu.lfbo + 1) % 8 ~= 0 then
    stream.encrypted = bits_of(segment, 8 * lpdu.lfbo + 4, 1) == 1
  end
  if stream.encrypted and not stream.notice then segment = segment:sub(1, -TAG_BYTES - 1) end
  local rest = lpdu.ssn == stream.ssn and stream.rest or ""
  rest = #rest > 0 and rest .. segment or segment:sub(lpdu.lfbo + 1)
  while #rest > 0 and rest:byte(1) % 8 ~= 0 do
    local llc = read(RECORDS.Llc, rest, 0)
    local size = llc and header_size(llc) + llc.flen or math.huge
    if size > #rest then break end
    keep(rest:sub(1, size), frames)
    rest = rest:sub(size + 1)
  end
  stream.rest = #rest > 0 and rest:byte(1) % 8 ~= 0 and rest or ""
  stream.ssn = (lpdu.ssn + 1) % SSN_MODULUS
end

-- A MAP, and any other message that is never sent again, stands alone in its MPDU.
local function stream_of(header)
  local connection = header.connection_id
  if not connection or (connection == MANAGEMENT_CONNECTION and header.rprq == 0) then
    return {notice = true}
  end
  local key = table.concat({header.dod, header.sid, header.did, connection}, " ")
  streams[key] = streams[key] or {}
  return streams[key]
end

local function show_blocks(tvb, header, pinfo, tree)
  local size, blocks, bad = BLOCK_BYTES[header.blksz], 0, 0
  local stream, frames = not completed[pinfo.number] and stream_of(header), {}
  for at = HEADER_BYTES, tvb:len() - size, size do
    local block = tvb:raw(at, size)
    local branch, good = tree:add(tvb(at, size), "LPDU"), is_intact(block)
    local lpdu, check = show(RECORDS.Lpdu, tvb, at, branch), tvb(at + size - LPCS_BYTES, LPCS_BYTES)
    branch:add_le(fields["ghn.lpdu.lpcs"], check)
    branch:add(fields["ghn.lpdu.good"], check, good and 1 or 0):set_generated()
    if not good then
      bad = bad + 1
      branch:add_proto_expert_info(bad_block)
    elseif lpdu.vsf == 1 then
      branch:append_text(", SSN " .. lpdu.ssn)
      if stream then unpack_block(stream, lpdu, block, frames) end
    end
    blocks = blocks + 1
  end
  pinfo.cols.info:append(string.format(", %d of %d LPDUs good", blocks - bad, blocks))
  completed[pinfo.number] = completed[pinfo.number] or frames
end

local function show_llc(frame, pinfo, tree)
  local tvb = tvb_of(frame.bytes, "LLC frame")
  local branch = tree:add(tvb(), "LLC frame")
  local llc = show(RECORDS.Llc, tvb, 0, branch)
  local at = header_size(llc)
  if llc.tsmpi == 1 then
    branch:add_le(fields["ghn.llc.timestamp"], tvb(RECORDS.Llc.size, TIMESTAMP_BYTES))
  end
  if llc.flen == 0 then return end
  if llc.ccmpi == 0 and llc.llcft == LLC_MANAGEMENT then
    return show_management(tvb, at, frame.message, pinfo, branch)
  end
  branch:add(fields["ghn.llc.body"], tvb(at))
  if llc.ccmpi == 0 and ghn.prefs.ethernet and llc.flen >= ETHERNET_BYTES then
    pinfo.cols.info:append(", ")
    pinfo.cols.info:fence()
    pcall(ethernet.call, ethernet, tvb(at):tvb(), pinfo, branch)
  end
end

function ghn.dissector(tvb, pinfo, root)
  pinfo.cols.protocol = "G.hn"
  local tree = root:add(ghn, tvb())
  if tvb:len() < HEADER_BYTES then return tree:add_proto_expert_info(cut_off) end
  local branch = tree:add(tvb(0, HEADER_BYTES), "PHY header")
  local ft = show(RECORDS.Kind, tvb, 0, branch).ft
  local header = HEADERS[ft] and show(HEADERS[ft], tvb, 0, branch)
  branch:add_le(fields["ghn.hcs"], tvb(HEADER_BYTES - 2, 2))
  pinfo.cols.info = FRAME_NAMES[ft] or "reserved frame type"
  if not header then return end
  pinfo.cols.src, pinfo.cols.dst = tostring(header.sid), tostring(header.did)
  if tvb:len() == HEADER_BYTES or not BLOCK_BYTES[header.blksz] then return end
  show_blocks(tvb, header, pinfo, tree)
  for _, frame in ipairs(completed[pinfo.number]) do show_llc(frame, pinfo, tree) end
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, ghn)
