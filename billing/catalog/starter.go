package catalog

import (
	_ "embed"
	"strconv"
	"strings"
)

//go:embed starter.yaml
var starterYAML string

//go:embed sample.yaml
var sampleYAML string

// Starter returns a first catalog for an operator to edit. The upstream may be empty.
func Starter(upstream string) []byte {
	if upstream == "" {
		return []byte(starterYAML)
	}
	return []byte(strings.Replace(starterYAML, "# upstream: http://127.0.0.1:7000", "upstream: "+strconv.Quote(upstream), 1))
}

// Sample returns the catalog of the built-in sample API.
func Sample() []byte { return []byte(sampleYAML) }
