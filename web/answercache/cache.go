// Package answercache keeps answers for a while, in Redis or in this process, within a bounded size.
package answercache

import (
	"context"
	"crypto/sha256"
	"strconv"
	"time"

	"github.com/maypok86/otter/v2"
	"github.com/redis/go-redis/v9"

	"farebox/models/redislink"
)

// DefaultSize is the bytes that a cache holds unless the operator says otherwise.
const DefaultSize = 32 << 20

// maxAtOnce bounds the commands that a node has under way in Redis.
const maxAtOnce = 8

// entryOverhead is roughly what an entry takes beside its value.
const entryOverhead = 200

// Key names a request.
type Key [sha256.Size]byte

// Cache is shared through Redis while there is one and it works, and is otherwise this node's own.
type Cache struct {
	link     *redislink.Link
	size     int64
	turns    chan struct{}
	get, put *redis.Script
	local    localCache
}

// localCache is otter's, as an interface so that importers do not compile it again.
type localCache interface {
	GetIfPresent(Key) (localEntry, bool)
	Set(Key, localEntry) (localEntry, bool)
	CleanUp()
	EstimatedSize() int
}

type localEntry struct {
	value []byte
	life  time.Duration
}

// New returns a cache of at most size bytes. The link may be nil.
func New(link *redislink.Link, size int64) *Cache {
	return &Cache{link: link, size: size, turns: make(chan struct{}, maxAtOnce), get: redis.NewScript(getScript), put: redis.NewScript(putScript),
		local: otter.Must(&otter.Options[Key, localEntry]{
			MaximumWeight:    uint64(size),
			Weigher:          func(_ Key, entry localEntry) uint32 { return uint32(len(entry.value) + entryOverhead) },
			ExpiryCalculator: otter.ExpiryWritingFunc(func(entry otter.Entry[Key, localEntry]) time.Duration { return entry.Value.life }),
		})}
}

// Get returns the value, which the caller must not change, or nil. If that would take more than
// room bytes of new memory, it returns instead how many.
func (c *Cache) Get(key Key, room int) (value []byte, needs int) {
	if c.inRedis(func(ctx context.Context, client redis.UniversalClient) error {
		reply, err := c.get.Run(ctx, client, c.shardKeys(key), key[:], room).Result()
		switch reply := reply.(type) {
		case string:
			value = []byte(reply)
		case int64:
			needs = int(reply)
		}
		return err
	}) {
		return value, needs
	}
	entry, _ := c.local.GetIfPresent(key)
	return entry.value, 0
}

// inRedis waits its turn before the link's time-out starts, so that a crowd is not taken for an outage.
func (c *Cache) inRedis(run func(context.Context, redis.UniversalClient) error) bool {
	if c.link == nil {
		return false
	}
	c.turns <- struct{}{}
	defer func() { <-c.turns }()
	return c.link.Use(run)
}

// Put keeps the value for that long, unless it must make room for others sooner.
func (c *Cache) Put(key Key, value []byte, life time.Duration) {
	if !c.inRedis(func(ctx context.Context, client redis.UniversalClient) error {
		return c.put.Run(ctx, client, c.shardKeys(key), key[:], value, life.Milliseconds(), c.size/shards, entryOverhead).Err()
	}) {
		c.local.Set(key, localEntry{value, life})
	}
}

// shards spread the cache over a cluster. Each has a hash of values with their total size,
// and a sorted set of when they end. Redis's own eviction would also take the limits' keys.
const shards = 8

func (c *Cache) shardKeys(key Key) []string {
	tag := "cache" + strconv.Itoa(int(key[0]%shards))
	return []string{c.link.Key(tag, "values"), c.link.Key(tag, "ends")}
}

const nowInMillis = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)`

const getScript = nowInMillis + `
if (tonumber(redis.call('ZSCORE', KEYS[2], ARGV[1])) or 0) <= now then return 0 end
local size = redis.call('HSTRLEN', KEYS[1], ARGV[1])
if size == 0 or size > tonumber(ARGV[2]) then return size end
return redis.call('HGET', KEYS[1], ARGV[1])`

const putScript = nowInMillis + `
local values, ends, life, room, overhead = KEYS[1], KEYS[2], tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5])
local needed = #ARGV[2] + overhead
if needed > room then return 0 end
if redis.call('EXISTS', values, ends) == 1 then redis.call('UNLINK', values, ends) end -- one was evicted
local size = tonumber(redis.call('HGET', values, 'size')) or 0

local function drop(key)
  if redis.call('ZREM', ends, key) == 1 then
    size = size - redis.call('HSTRLEN', values, key) - overhead
    redis.call('HDEL', values, key)
  end
end

drop(ARGV[1])
for _, key in ipairs(redis.call('ZRANGEBYSCORE', ends, '-inf', string.format('%.0f', now), 'LIMIT', 0, 8)) do drop(key) end
while size + needed > room do
  local soonest = redis.call('ZRANGE', ends, 0, 0)[1]
  if soonest then drop(soonest) else size = 0 end
end
redis.call('HSET', values, ARGV[1], ARGV[2], 'size', size + needed)
redis.call('ZADD', ends, string.format('%.0f', now + life), ARGV[1])
for _, key in ipairs(KEYS) do
  if redis.call('PTTL', key) < life then redis.call('PEXPIRE', key, life) end
end
return 1`
