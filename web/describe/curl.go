package describe

import (
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	shellWord     = regexp.MustCompile(`^[\w.-]+$`)
	shellVariable = regexp.MustCompile(`^\$\w+$`)
)

// Curl is the call as a command. The key may be a shell variable, or empty for none.
func (c Call) Curl(base *url.URL, key string) string {
	address := c.address(base)
	lines := []string{"curl -i " + shellQuoted(address)}
	if strings.ContainsAny(address, "[]{}") {
		lines = append(lines, "--globoff")
	}
	switch {
	case c.Method == http.MethodHead:
		lines = append(lines, "--head")
	case !shellWord.MatchString(c.Method):
		lines = append(lines, "-X "+shellQuoted(c.Method))
	case c.Method != http.MethodGet || c.Body != "":
		lines = append(lines, "-X "+c.Method)
	}
	if shellWord.MatchString(key) || shellVariable.MatchString(key) {
		lines = append(lines, `-H "Authorization: Bearer `+key+`"`)
	} else if key != "" {
		lines = append(lines, "-H "+shellQuoted("Authorization: Bearer "+key))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Header)) {
		for _, value := range c.Header[name] {
			line := name + ": " + value
			if value == "" {
				line = name + ";" // with a colon, curl would leave the header out
			}
			lines = append(lines, "-H "+shellQuoted(line))
		}
	}
	if c.Body != "" {
		lines = append(lines, "--data-raw "+shellQuoted(c.Body))
	}
	return strings.Join(lines, " \\\n  ")
}

func shellQuoted(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
