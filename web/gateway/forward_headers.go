package gateway

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/http"
	"slices"
	"strings"
)

// upstreamHeader is the caller's headers less what is private or forgeable, and then our own.
// Ours come last, so nothing that the caller sends can remove or replace them.
func (c *call) upstreamHeader() http.Header {
	header := make(http.Header, len(c.r.Header)+len(c.target.headers)+8)
	connection := c.r.Header["Connection"]
	for name, values := range c.r.Header {
		plain := plainName(name)
		if isHopByHop(plain, connection) || isOursToSend(plain) || c.target.headers[plain] != nil {
			continue
		}
		if values = c.passable(plain, values); len(values) > 0 {
			header[name] = values
		}
	}
	if header["User-Agent"] == nil {
		header["User-Agent"] = nil // keeps Go from sending its own
	}
	maps.Copy(header, c.target.headers)
	// An idempotency key is hashed with whose it is, so that callers who pick the same one
	// do not get each other's answers from the upstream.
	client := c.client.String()
	owner := client
	setHeaders(header, "X-Request-Id", c.idText, "X-Forwarded-For", client, "X-Forwarded-Host", c.r.Host, "X-Forwarded-Proto", c.Proxies.Scheme(c.r))
	if c.credential != nil {
		caller := &c.credential.Caller
		owner = caller.AccountID
		setHeaders(header, "X-Farebox-Account", caller.AccountID, "X-Farebox-Key", caller.KeyID, "X-Farebox-Plan", cmp.Or(c.balance.Plan, caller.Plan))
	}
	if key := first(c.r.Header, "Idempotency-Key"); key != "" {
		sum := sha256.Sum256([]byte(owner + " " + key))
		header["Idempotency-Key"] = []string{hex.EncodeToString(sum[:])}
	}
	return header
}

// setHeaders sets canonical names to values, given in pairs, with one allocation for them all.
func setHeaders(header http.Header, pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		header[pairs[i]] = pairs[i+1 : i+2 : i+2]
	}
}

// isHopByHop reports whether a header is about one connection. Upgrade is, so none is ever upgraded.
func isHopByHop(name string, connection []string) bool {
	switch name {
	case "Connection", "Proxy-Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization",
		"Te", "Trailer", "Transfer-Encoding", "Upgrade", "Http2-Settings":
		return true
	}
	for _, list := range connection {
		for token := range strings.SplitSeq(list, ",") {
			if strings.EqualFold(strings.TrimSpace(token), name) {
				return true
			}
		}
	}
	return false
}

// isOursToSend reports whether the upstream may take the header for Farebox's word, or must not see it.
func isOursToSend(name string) bool {
	switch name {
	case "X-Api-Key", "X-Request-Id", "Idempotency-Key", "Content-Length", "Expect", "Proxy",
		"Forwarded", "X-Real-Ip", "X-Client-Ip", "True-Client-Ip", "Cf-Connecting-Ip":
		return true
	}
	return strings.HasPrefix(name, "X-Farebox-") || strings.HasPrefix(name, "X-Forwarded-")
}

// passable is what the upstream may have of a header.
func (c *call) passable(name string, values []string) []string {
	switch name {
	case "Cookie":
		values = keepItems(values, ";", func(cookie string) bool { return !isDashboardCookie(cookie) })
	case "Range", "If-Range":
		if c.operation.NeedsWholeAnswer() {
			return nil
		}
	case "Accept-Encoding":
		if c.operation.ReadsResponseEvents() {
			return nil
		}
		if c.operation.ReadsResponseJSON() {
			return keepItems(values, ",", canDecode)
		}
	}
	isSecret := func(value string) bool {
		_, isBearer := bearerToken(value)
		return (isBearer && name == "Authorization") || (len(c.key) >= minRecognisableKey && strings.Contains(value, c.key))
	}
	if slices.ContainsFunc(values, isSecret) {
		return slices.DeleteFunc(slices.Clone(values), isSecret)
	}
	return values
}

// minRecognisableKey is the length from which finding a key in another header is no accident.
const minRecognisableKey = 16

// keepItems filters the items of a list-valued header.
func keepItems(values []string, separator string, keep func(item string) bool) []string {
	var kept []string
	for _, list := range values {
		for item := range strings.SplitSeq(list, separator) {
			if item = strings.TrimSpace(item); item != "" && keep(item) {
				kept = append(kept, item)
			}
		}
	}
	if len(kept) == 0 {
		return nil
	}
	return []string{strings.Join(kept, separator+" ")}
}

// isDashboardCookie goes by the name's prefix. Browsers send a cookie with no name as its value
// alone, so "=farebox_x=y" counts too.
func isDashboardCookie(cookie string) bool {
	name := strings.ToLower(strings.TrimLeft(cookie, "= \t"))
	return strings.HasPrefix(strings.TrimPrefix(name, "__host-"), "farebox_")
}
