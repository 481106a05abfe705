package gateway

import (
	"net/http"
	"strconv"
	"strings"
)

// preflight answers a browser that asks whether a script may call. It needs no key and counts
// against no limit. It says yes for any route, so that the script can read a 404 too.
func (c *call) preflight() *refusal {
	cors, method := c.target.CORS, first(c.r.Header, "Access-Control-Request-Method")
	if cors == nil || c.r.Method != http.MethodOptions || method == "" || c.r.Header["Origin"] == nil {
		return nil
	}
	header := c.w.Header()
	header.Add("Vary", "Access-Control-Request-Method, Access-Control-Request-Headers")
	if cors.Allow(first(c.r.Header, "Origin")) != "" {
		header.Set("Access-Control-Allow-Methods", method)
		header.Set("Access-Control-Max-Age", strconv.Itoa(int(cors.MaxAge.Seconds())))
		// Named one by one, since "*" does not cover Authorization.
		if names := c.r.Header["Access-Control-Request-Headers"]; names != nil {
			header.Set("Access-Control-Allow-Headers", strings.Join(names, ", "))
		}
	}
	c.prepare(c.facts(http.StatusNoContent, 0))
	c.w.WriteHeader(c.status)
	return nil
}

// allowOrigin lets a script read the answer with all its headers. It never allows cookies.
func (c *call) allowOrigin() {
	if c.target.CORS == nil {
		return
	}
	header := c.w.Header()
	header["Vary"] = append([]string{"Origin"}, header["Vary"]...)
	if origin := first(c.r.Header, "Origin"); origin != "" {
		if allowed := c.target.CORS.Allow(origin); allowed != "" {
			setHeaders(header, "Access-Control-Allow-Origin", allowed, "Access-Control-Expose-Headers", c.target.exposedHeaders)
		}
	}
}
