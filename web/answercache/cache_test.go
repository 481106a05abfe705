package answercache

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"testing"
	"time"

	"farebox/models/redislink"
	"farebox/models/redislink/redistest"
)

const size = 1 << 20

func keyOf(name any) Key { return sha256.Sum256(fmt.Append(nil, name)) }

// get asks with little room first, as the gateway does.
func get(cache *Cache, key Key) []byte {
	value, needs := cache.Get(key, 100)
	if needs > 0 {
		value, _ = cache.Get(key, needs)
	}
	return value
}

func open(t *testing.T, url string) *Cache {
	t.Helper()
	link, err := redislink.Open(t.Context(), url, "test", "cached answers", slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = link.Close() })
	return New(link, size)
}

func TestACacheKeepsValuesUntilTheyEndAndWithinItsSize(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*testing.T) *Cache{
		"in process": func(*testing.T) *Cache { return New(nil, size) },
		"Redis": func(t *testing.T) *Cache {
			server := redistest.Start(t)
			t.Cleanup(server.ExpectKeysExpire)
			return open(t, server.URL)
		},
		"Redis Cluster": func(t *testing.T) *Cache { return open(t, redistest.StartCluster(t)[0].URL) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			cache := start(t)
			cache.Put(keyOf("long"), []byte("old"), time.Hour)
			cache.Put(keyOf("long"), []byte("new\x00"), time.Hour)
			cache.Put(keyOf("short"), []byte("soon gone"), 50*time.Millisecond)
			for deadline := time.Now().Add(time.Minute); get(cache, keyOf("short")) != nil; time.Sleep(10 * time.Millisecond) {
				if time.Now().After(deadline) {
					t.Fatal("a value outlived its time")
				}
			}
			if got := get(cache, keyOf("long")); string(got) != "new\x00" {
				t.Errorf("got %q", got)
			}

			for i := range 400 {
				cache.Put(keyOf(i), bytes.Repeat([]byte{byte(i)}, 10<<10), time.Hour)
			}
			cache.local.CleanUp()
			kept := 0
			for i := range 400 {
				kept += len(get(cache, keyOf(i)))
			}
			if kept > size || kept < size/2 {
				t.Errorf("a cache of %d bytes keeps %d", size, kept)
			}
			if cache.link != nil && cache.local.EstimatedSize() > 0 {
				t.Error("the cache fell back on its own memory")
			}
		})
	}
}

func TestNodesShareTheCacheAndKeepTheirOwnWhileRedisIsDown(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	a, b := open(t, server.URL), open(t, server.URL)
	a.Put(keyOf(1), []byte("shared"), time.Hour)
	shared := get(b, keyOf(1))
	server.Kill()
	a.Put(keyOf(2), []byte("own"), time.Hour)
	if got := fmt.Sprintf("%s, %s, %s", shared, get(a, keyOf(2)), get(b, keyOf(2))); got != "shared, own, " {
		t.Errorf("got %q", got)
	}
}
