package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"
)

const preface = `Third-party software in Farebox

These are linked into the farebox binary on Linux or macOS. Each is under its own licence, given in full below.
None of them is a licence for Farebox's own code. The embedded styles, scripts and icons are Farebox's own,
and no font is embedded. "make generate" writes this file.

`

const sourceOffer = `
The modules under the MPL-2.0 are linked unchanged, and their source is available under that licence.
"go mod download -json MODULE@VERSION" fetches exactly what was linked. It is also at:

`

func render(components []*component) string {
	var out strings.Builder
	out.WriteString(preface)
	table := tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)
	var sources []string
	for _, c := range components {
		fmt.Fprintf(table, "%s\t%s\t%s\n", c.name, c.version, strings.Join(c.licenses, ", "))
		if slices.Contains(c.licenses, "MPL-2.0") {
			parts := strings.Split(c.name, "/") // a repository is a host, an owner and a name
			sources = append(sources, "  https://"+strings.Join(parts[:min(3, len(parts))], "/")+"\n")
		}
	}
	_ = table.Flush() // a Builder never fails
	if len(sources) > 0 {
		out.WriteString(sourceOffer + strings.Join(slices.Compact(sources), ""))
	}

	firstSeen := map[string]string{}
	rule := strings.Repeat("=", 100)
	for _, c := range components {
		for _, d := range c.documents {
			title, text := c.name+" "+c.version+": "+d.path, d.text
			if first, ok := firstSeen[text]; ok {
				text = "The same text as above, under " + first
			} else {
				firstSeen[text] = title
			}
			fmt.Fprintf(&out, "\n%s\n%s\n%[1]s\n\n%[3]s\n", rule, title, text)
		}
	}
	return out.String()
}
