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
func Starter(upstream string) []byte { return withUpstream(starterYAML, upstream) }

// withUpstream fills in the commented line that the starter and every preset have.
func withUpstream(source, upstream string) []byte {
	if upstream == "" {
		return []byte(source)
	}
	return []byte(strings.Replace(source, "# upstream: http://127.0.0.1:7000", "upstream: "+strconv.Quote(upstream), 1))
}

// Sample returns the catalog of the built-in sample API.
func Sample() []byte { return []byte(sampleYAML) }
