package catalog

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/net/http/httpguts"
)

const (
	maxUpstreamHeaders = 50
	maxHeaderBytes     = 8 << 10
	maxURLBytes        = 2 << 10
)

var upstreamVariable = regexp.MustCompile(`\$\{(FAREBOX_UPSTREAM_[A-Za-z0-9_]+)\}`)

// UpstreamHeader is added to every forwarded call. Its Template may name
// ${FAREBOX_UPSTREAM_*} variables, which keeps secrets out of the stored catalog.
type UpstreamHeader struct{ Name, Template string }

// ParseUpstream checks the address of an upstream. The result's path has no
// trailing slash. Errors never repeat the address, which may hold a password.
func ParseUpstream(raw string) (*url.URL, error) {
	const example = "Write it like http://127.0.0.1:7000 or https://api.example.com/base."
	address, err := url.Parse(strings.TrimSpace(raw))
	switch {
	case err != nil || len(raw) > maxURLBytes || address.Scheme != "http" && address.Scheme != "https" || address.Hostname() == "":
		return nil, &mistake{"the address is not an http:// or https:// URL", example}
	case address.User != nil:
		return nil, &mistake{"the address holds credentials", "Send them with upstream_headers, from a FAREBOX_UPSTREAM_* variable."}
	case strings.ContainsAny(raw, "?#"):
		return nil, &mistake{"the address has a query or fragment", example}
	case hasDotSegment(address.EscapedPath()):
		return nil, &mistake{"the address has a . or .. segment", example}
	}
	if port := address.Port(); port != "" {
		if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
			return nil, &mistake{"the port is out of range", "Use a port from 1 to 65535."}
		}
	}
	address.Path = strings.TrimRight(address.Path, "/")
	address.RawPath = strings.TrimRight(address.RawPath, "/")
	return address, nil
}

// UpstreamHeaderValues fills in the variables, given a function like os.LookupEnv.
func (c *Catalog) UpstreamHeaderValues(getenv func(string) (string, bool)) (http.Header, error) {
	headers := make(http.Header, len(c.UpstreamHeaders))
	for _, header := range c.UpstreamHeaders {
		var failure error
		value := upstreamVariable.ReplaceAllStringFunc(header.Template, func(reference string) string {
			name := reference[len("${") : len(reference)-len("}")]
			value, _ := getenv(name)
			// A secret that was read from a file often ends in a line break.
			if value = strings.TrimSpace(value); value == "" {
				failure = fmt.Errorf("the upstream header %s needs the environment variable %s, which is unset or empty", header.Name, name)
			} else if !httpguts.ValidHeaderFieldValue(value) {
				failure = fmt.Errorf("the environment variable %s holds a line break or control character, which the header %s cannot carry", name, header.Name)
			}
			return value
		})
		if failure != nil {
			return nil, failure
		}
		headers.Set(header.Name, value)
	}
	return headers, nil
}

func (c *Catalog) readUpstreamHeaders(d *decoder, section *node) {
	for _, entry := range d.entries(section, maxUpstreamHeaders) {
		header := UpstreamHeader{Name: http.CanonicalHeaderKey(entry.key)}
		if err := c.checkUpstreamHeaderName(header.Name); err != nil {
			d.report(entry.keyLine, entry.key, err)
		}
		scalar(d, entry, &header.Template, parseHeaderTemplate)
		c.UpstreamHeaders = append(c.UpstreamHeaders, header)
	}
}

func (c *Catalog) checkUpstreamHeaderName(name string) error {
	plain := plainHeaderName(name)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return &mistake{"this is not a header name", "Use letters, digits and dashes."}
	case isConnectionHeader(plain) || plain == "content-length":
		return &mistake{"this header belongs to the connection or frames the body", "Remove it."}
	case strings.HasPrefix(plain, "x-farebox-") || plain == "x-request-id":
		return &mistake{"Farebox sets this header itself", "Remove it, or choose another name."}
	case slices.ContainsFunc(c.UpstreamHeaders, func(h UpstreamHeader) bool { return plainHeaderName(h.Name) == plain }):
		return &mistake{"this header is repeated", "Keep one: header names ignore letter case."}
	}
	return nil
}

// plainHeaderName is the name as CGI-style servers see it, which cannot tell - from _.
func plainHeaderName(name string) string {
	return strings.ReplaceAll(strings.ToLower(name), "_", "-")
}

func isConnectionHeader(plainName string) bool {
	switch plainName {
	case "connection", "proxy-connection", "keep-alive", "proxy-authenticate", "proxy-authorization",
		"te", "trailer", "transfer-encoding", "upgrade", "expect":
		return true
	}
	return false
}

func parseHeaderTemplate(text string) (string, error) {
	literal := upstreamVariable.ReplaceAllString(text, "")
	if strings.Contains(literal, "${") || strings.Contains(literal, "$FAREBOX_") {
		return "", &mistake{"only ${FAREBOX_UPSTREAM_*} variables can be used here", "Write it like ${FAREBOX_UPSTREAM_TOKEN}, with the braces."}
	}
	if len(text) > maxHeaderBytes || !httpguts.ValidHeaderFieldValue(text) {
		return "", &mistake{"a header cannot carry this value", fmt.Sprintf("Keep it to one line of at most %d bytes.", maxHeaderBytes)}
	}
	return text, nil
}
