-- Decides the calls of several callers, each under all their limits, on Redis's clock. meters.go does the same in Go.
--
-- KEYS: one for each limit of each caller.
-- ARGV, for each caller: the number of limits, the calls to admit and their lease; then meter, count, span and burst or
--       grain for each limit; then the calls' ids, if a limit counts calls in flight. Times are in microseconds.
-- Returns, for each caller, how many were admitted; then, for each limit, its room before them and the time until it has more.
--
-- Numbers go to commands as text where they can, since Redis is slow to format them.

local call, pack, unpack, floor, ceil, min, max = redis.call, struct.pack, struct.unpack, math.floor, math.ceil, math.min, math.max
local tonumber, format, KEYS, ARGV = tonumber, string.format, KEYS, ARGV
local clock = call('TIME')
local now = clock[1] * 1e6 + clock[2]
-- These are of the caller in hand.
local admitted, lease, firstID

local function whole(number) return format('%.0f', number) end
local function millis(micros) return format('%d', min(ceil(micros / 1000) + 1, 4e10)) end

-- A window is a list of (time, running total). Its head is the last entry that has left it,
-- so the calls in it are the tail's total less the head's.
local function entry(key, index)
  local packed = call('LINDEX', key, index)
  if packed then return unpack('>dd', packed) end
end

-- search finds the first entry that passes a test, or the length. It gallops from the head, where the answer usually is.
local function search(key, passes)
  local function fails(index)
    local at, total = entry(key, index)
    return at and not passes(at, total)
  end
  local low, high = 1, 1
  while fails(high) do low, high = high + 1, high * 2 end
  while low < high do
    local middle = floor((low + high) / 2)
    if fails(middle) then low = middle + 1 else high = middle end
  end
  return low
end

local function readWindow(m)
  local front = call('LRANGE', m.key, '0', '1')
  if not front[1] then
    m.lastAt, m.oldestAt, m.total, m.calls = false, false, 0, 0
    return m.count
  end
  m.lastAt, m.total = entry(m.key, '-1')
  m.oldestAt = front[2] and unpack('>dd', front[2])
  if m.oldestAt and m.oldestAt + m.span <= now then
    call('LTRIM', m.key, search(m.key, function(at) return at + m.span > now end) - 1, '-1')
    front = call('LRANGE', m.key, '0', '1')
    m.oldestAt = front[2] and unpack('>dd', front[2])
  end
  local _, gone = unpack('>dd', front[1])
  m.calls = m.total - gone
  return max(0, m.count - m.calls)
end

local function takeWindow(m)
  local freesAt = m.oldestAt
  if admitted > 0 then
    local at = max(now, m.lastAt or 0)
    local newest = pack('>dd', at, m.total + admitted)
    if not m.lastAt then
      call('RPUSH', m.key, pack('>dd', 0, 0), newest)
    elseif m.calls > 0 and floor(m.lastAt / m.extra) == floor(at / m.extra) then
      call('LSET', m.key, '-1', newest)
      if freesAt == m.lastAt then freesAt = at end
    else
      call('RPUSH', m.key, newest)
    end
    call('PEXPIRE', m.key, millis(at - now + m.span))
    freesAt = freesAt or at
  elseif m.calls > m.count then -- the limit was lowered
    freesAt = entry(m.key, search(m.key, function(_, total) return m.total - total < m.count end))
  end
  return freesAt and freesAt + m.span - now or 0
end

-- A bucket is (tokens, time). It expires when it would be full.
local function readBucket(m)
  local packed = call('GET', m.key)
  m.tokens = m.extra
  if packed then
    local tokens, at = unpack('>dd', packed)
    m.tokens = min(m.extra, tokens + max(0, now - at) * m.count / m.span)
  end
  return floor(m.tokens)
end

local function takeBucket(m)
  local tokens, each = m.tokens - admitted, m.span / m.count
  if admitted > 0 then
    call('SET', m.key, pack('>dd', tokens, now), 'PX', millis((m.extra - tokens) * each))
  end
  return tokens < m.extra and ceil((floor(tokens) + 1 - tokens) * each) or 0
end

-- Calls in flight are a set of ids, scored by the end of their leases.
local function readInFlight(m)
  call('ZREMRANGEBYSCORE', m.key, '-inf', whole(now))
  return max(0, m.count - call('ZCARD', m.key))
end

local function takeInFlight(m)
  for i = 0, admitted - 1 do
    call('ZADD', m.key, whole(now + lease), ARGV[firstID + i])
  end
  if admitted > 0 and call('PTTL', m.key) < lease / 1000 then call('PEXPIRE', m.key, millis(lease)) end
  return m.span
end

local read = {window = readWindow, bucket = readBucket, in_flight = readInFlight}
local take = {window = takeWindow, bucket = takeBucket, in_flight = takeInFlight}

local meters, result, keys, args, results = {}, {}, 0, 0, 0
while args < #ARGV do
  local limits, wanted, hasIDs = tonumber(ARGV[args + 1]), tonumber(ARGV[args + 2]), false
  admitted, lease, args = wanted, tonumber(ARGV[args + 3]), args + 3
  for i = 1, limits do
    local m = meters[i] or {}
    m.key, m.kind, m.count, m.span, m.extra = KEYS[keys + i], ARGV[args + 1], tonumber(ARGV[args + 2]), tonumber(ARGV[args + 3]), tonumber(ARGV[args + 4])
    m.room = read[m.kind](m)
    meters[i], admitted, hasIDs, args = m, min(admitted, m.room), hasIDs or m.kind == 'in_flight', args + 4
  end
  firstID, result[results + 1] = args + 1, admitted
  for i = 1, limits do
    result[results + 2 * i] = meters[i].room
    result[results + 2 * i + 1] = take[meters[i].kind](meters[i])
  end
  keys, args, results = keys + limits, args + (hasIDs and wanted or 0), results + 1 + 2 * limits
end
return result
