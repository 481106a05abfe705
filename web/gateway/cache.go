package gateway

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"farebox/models"
	"farebox/web/answercache"
)

// useCache answers, for free, a call that the same key has made lately.
func (c *call) useCache() *refusal {
	if c.operation.Cache == 0 {
		return nil
	}
	if c.cacheState = "MISS"; !c.isCacheable() {
		return nil
	}
	c.cacheKey = c.keyInCache()
	encoded, needs := c.Cache.Get(c.cacheKey, c.roomForStored())
	if needs > 0 {
		if refusal := c.makeRoomForStored(needs); refusal != nil {
			return refusal
		}
		encoded, _ = c.Cache.Get(c.cacheKey, c.roomForStored())
	}
	if encoded == nil {
		return nil
	}
	stored, err := decodeStored(encoded)
	if err != nil || stored.header.Get(noteVariant) != c.variant(stored.header) || c.adapt(&stored) != nil {
		return nil //nolint:nilerr // a miss
	}
	if refusal := c.claimForHit(stored); refusal != nil || c.status != 0 {
		return refusal
	}
	c.cacheState, c.outcome = "HIT", models.OutcomeCached
	return c.sendStored(stored)
}

// claimForHit stores the answer under the call's idempotency key too, which outlasts the cache.
func (c *call) claimForHit(stored storedAnswer) *refusal {
	if c.claim == nil {
		return nil
	}
	free := c.ledgerCall()
	free.Monthly = nil
	if refusal := c.admit(free, 0); refusal != nil || c.status != 0 {
		return refusal
	}
	c.keepForReplay(stored, "")
	refusal := c.settle(0)
	c.hasBalance = false // to be read again, with the monthly counts
	return refusal
}

func (c *call) isCacheable() bool {
	return c.operation.Cache > 0 && c.isBuffered && c.r.Header["Range"] == nil
}

// cacheAnswer keeps a success before it leaves, so that the caller's next call finds it.
func (c *call) cacheAnswer(body []byte) {
	if !c.isCacheable() || c.exchange.StatusCode/100 != 2 || len(body) > maxStoredBody || len(c.exchange.Trailer) > 0 ||
		strings.Contains(strings.Join(c.exchange.Header["Vary"], ""), "*") {
		return
	}
	stored := c.storable(body)
	stored.header.Set(noteVariant, c.variant(stored.header))
	c.Cache.Put(c.cacheKey, stored.encode(), c.operation.Cache)
}

// keyInCache covers all that could change the answer whether or not the upstream says so in Vary.
func (c *call) keyInCache() (key answercache.Key) {
	hash, header := sha256.New(), c.r.Header
	fmt.Fprintf(hash, "%s %q %d %q %q %q", c.credential.Caller.KeyID, c.credential.Caller.Plan, c.target.Number, c.r.Method, c.path, c.r.URL.RawQuery)
	for _, name := range append([]string{"Accept", "Accept-Language", "Content-Type", "Content-Encoding", "Cookie"}, c.operation.PricedHeaders()...) {
		fmt.Fprintf(hash, "%q", header.Values(name))
	}
	fmt.Fprintf(hash, "%q", c.passable("Authorization", header["Authorization"]))
	hash.Write(withoutJSONSpace(header, c.requestBody.bytes()))
	hash.Sum(key[:0])
	return key
}

// withoutJSONSpace drops the whitespace between a JSON body's tokens, and leaves any other body as it is.
func withoutJSONSpace(header http.Header, body []byte) []byte {
	media := mediaType(header)
	mayBeJSON := strings.HasSuffix(media, "json") || media == "" || media == "application/x-www-form-urlencoded" // curl's default
	var compact bytes.Buffer
	if !mayBeJSON || json.Compact(&compact, body) != nil {
		return body
	}
	return compact.Bytes()
}

// variant sums up the request's headers that the answer says it varies by. Encodings are adapted instead.
func (c *call) variant(answer http.Header) string {
	hash := sha256.New()
	for name := range strings.SplitSeq(strings.Join(answer["Vary"], ","), ",") {
		if name = http.CanonicalHeaderKey(strings.TrimSpace(name)); name != "Accept-Encoding" {
			fmt.Fprintf(hash, "%q", c.r.Header[name])
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}
