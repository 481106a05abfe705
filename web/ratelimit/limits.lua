-- Decides several calls of one caller under all their limits, on Redis's clock. meters.go does the same in Go.
--
-- KEYS: one for each limit.
-- ARGV: the calls to admit and their lease; then meter, count, span and burst or grain for each limit;
--       then the calls' ids, if a limit counts calls in flight. Times are in microseconds.
-- Returns how many were admitted; then, for each limit, its room before them and the time until it has more.

local call, pack, unpack, floor, ceil, min, max = redis.call, struct.pack, struct.unpack, math.floor, math.ceil, math.min, math.max
local clock = call('TIME')
local now = clock[1] * 1e6 + clock[2]
local admitted, lease = tonumber(ARGV[1]), tonumber(ARGV[2])
local firstID = 3 + 4 * #KEYS

local function whole(number) return string.format('%.0f', number) end
local function millis(micros) return whole(min(ceil(micros / 1000) + 1, 4e10)) end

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
  m.lastAt, m.total = entry(m.key, -1)
  if not m.lastAt then
    m.total = 0
    return m.count
  end
  local kept = search(m.key, function(at) return at + m.span > now end)
  if kept > 1 then call('LTRIM', m.key, kept - 1, -1) end
  local _, gone = entry(m.key, 0)
  m.calls = m.total - gone
  return max(0, m.count - m.calls)
end

local function takeWindow(m)
  if admitted > 0 then
    local at = max(now, m.lastAt or 0)
    m.total = m.total + admitted
    if not m.lastAt then
      call('RPUSH', m.key, pack('>dd', 0, 0), pack('>dd', at, m.total))
    elseif m.calls > 0 and floor(m.lastAt / m.extra) == floor(at / m.extra) then
      call('LSET', m.key, -1, pack('>dd', at, m.total))
    else
      call('RPUSH', m.key, pack('>dd', at, m.total))
    end
    call('PEXPIRE', m.key, millis(at - now + m.span))
  end
  local frees = 1
  if (m.calls or 0) > m.count then -- the limit was lowered
    frees = search(m.key, function(_, total) return m.total - total < m.count end)
  end
  local at = entry(m.key, frees)
  return at and at + m.span - now or 0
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

local meters, result = {}, {0}
for i, key in ipairs(KEYS) do
  local at = 4 * i - 1
  local m = {key = key, kind = ARGV[at], count = tonumber(ARGV[at + 1]), span = tonumber(ARGV[at + 2]), extra = tonumber(ARGV[at + 3])}
  meters[i], result[2 * i] = m, read[m.kind](m)
  admitted = min(admitted, result[2 * i])
end
result[1] = admitted
for i, m in ipairs(meters) do
  result[2 * i + 1] = take[m.kind](m)
end
return result
