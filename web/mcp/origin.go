package mcp

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"farebox/billing/catalog"
)

// allowOrigin refuses a script on any site but ours and those that the catalog's cors names, as the protocol requires,
// and answers a preflight. It reports whether the request is still to be served. Cookies are never allowed.
func (h *Handler) allowOrigin(answer *reply, r *http.Request, cors *catalog.CORS) bool {
	origin := r.Header.Get("Origin")
	if origin == "" {
		return true
	}
	answer.header.Set("Vary", "Origin")
	if cors == nil || cors.Allow(origin) == "" {
		isOurs := isOriginOf(h.config.PublicURL, origin) || isOriginOf(h.config.APIURL, origin)
		if !isOurs {
			answer.fail(http.StatusForbidden, "Scripts on that site may not call this API.")
		}
		return isOurs
	}
	answer.header.Set("Access-Control-Allow-Origin", cors.Allow(origin))
	if r.Method != http.MethodOptions {
		answer.header.Set("Access-Control-Expose-Headers", "Retry-After, WWW-Authenticate, X-Request-Id")
		return true
	}
	answer.header.Add("Vary", "Access-Control-Request-Headers")
	answer.header.Set("Access-Control-Allow-Methods", http.MethodPost)
	answer.header.Set("Access-Control-Allow-Headers", strings.Join(r.Header["Access-Control-Request-Headers"], ", "))
	answer.header.Set("Access-Control-Max-Age", strconv.Itoa(int(cors.MaxAge.Seconds())))
	answer.WriteHeader(http.StatusNoContent)
	return false
}

func isOriginOf(site *url.URL, origin string) bool {
	return strings.EqualFold(origin, site.Scheme+"://"+site.Host)
}
