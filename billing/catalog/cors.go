package catalog

import (
	"fmt"
	"net/url"
	"strings"
	"time"
)

const maxOrigins = 100

// CORS says which sites' scripts may call the API.
type CORS struct {
	// Origins are "*", or in lower case such as "https://app.example.com" and "https://*.example.com".
	Origins []string
	// MaxAge is how long a browser may remember a preflight.
	MaxAge time.Duration
}

// Allow returns the value of Access-Control-Allow-Origin for an origin, or "" to refuse it.
func (c *CORS) Allow(origin string) string {
	for _, allowed := range c.Origins {
		if allowed == "*" {
			return allowed
		}
		scheme, domain, isWildcard := strings.Cut(allowed, "*")
		if allowed == origin || (isWildcard && strings.HasPrefix(origin, scheme) && strings.HasSuffix(origin[len(scheme):], domain)) {
			return origin
		}
	}
	return ""
}

func (c *CORS) read(f *fields) {
	c.MaxAge = 2 * time.Hour
	optional(f, "max_age", &c.MaxAge, durationUpTo(24*time.Hour))
	list := f.require("origins", "origins: [https://app.example.com]")
	if list == nil {
		return
	}
	items := list.oneOrMany()
	if len(items) == 0 || len(items) > maxOrigins {
		f.problems.add(list.keyLine, fmt.Sprintf("origins must have from 1 to %d entries", maxOrigins), `Use "*" for every site.`)
		return
	}
	c.Origins = make([]string, len(items))
	for i, item := range items {
		scalar(f.decoder, item, &c.Origins[i], parseOrigin)
	}
}

// parseOrigin gives the form in which browsers send an origin.
func parseOrigin(text string) (string, error) {
	if text == "*" {
		return text, nil
	}
	origin, err := url.Parse(strings.ToLower(strings.TrimSuffix(text, "/")))
	if err != nil || origin.Scheme == "" || origin.Hostname() == "" || *origin != (url.URL{Scheme: origin.Scheme, Host: origin.Host}) ||
		strings.Contains(strings.TrimPrefix(origin.Host, "*."), "*") {
		return "", &mistake{quoted(text) + " is not an origin", `Write it like https://app.example.com or https://*.example.com, with no path, or as "*".`}
	}
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[origin.Scheme]
	return origin.Scheme + "://" + strings.TrimSuffix(origin.Host, defaultPort), nil
}
