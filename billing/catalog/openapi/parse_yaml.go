package openapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"
)

// maxMerged bounds the fields that YAML's << keys copy.
const maxMerged = 1_000_000

// parseYAML does not use the catalog's parser, whose time grows with the square of a large mapping.
func parseYAML(text string) (*value, error) {
	// Text that was once decoded wrongly holds control characters, which YAML forbids.
	text = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return nil, fmt.Errorf("this is not valid JSON or YAML: %s%s", clip(oneLine(strings.TrimPrefix(err.Error(), "yaml: ")), 200), likelyFix(text))
	}
	if len(document.Content) == 0 {
		return nil, errors.New("the file is empty")
	}
	reader := yamlReader{anchored: map[*yaml.Node]*value{}}
	root := reader.read(document.Content[0])
	if reader.merged > maxMerged {
		return nil, fmt.Errorf("its << keys merge more than %d fields", maxMerged)
	}
	return root, nil
}

func likelyFix(text string) string {
	switch start := strings.TrimSpace(text); {
	case strings.HasPrefix(start, "```"):
		return ". Remove the ``` lines around it"
	case strings.HasPrefix(start, "//") || strings.HasPrefix(start, "/*"):
		return ". Remove the comment at its start"
	case strings.Contains(text, "\n\t"):
		return ". Indent with spaces, not tabs"
	case strings.Contains(text, ":\u00a0") || strings.Contains(text, "\n\u00a0"):
		return ". Replace its no-break spaces with plain ones"
	}
	return ""
}

type yamlReader struct {
	// anchored values are shared and not copied, so aliases cost no memory. One inside its own anchor is nil.
	anchored map[*yaml.Node]*value
	merged   int
}

func (r *yamlReader) read(node *yaml.Node) (v *value) {
	switch node.Kind {
	case yaml.AliasNode:
		return r.anchored[node.Alias]
	case yaml.SequenceNode:
		v = &value{kind: listKind}
		for _, item := range node.Content {
			v.items = append(v.items, r.read(item))
		}
	case yaml.MappingNode:
		v = &value{kind: objectKind}
		for i := 0; i+1 < len(node.Content); i += 2 {
			key, child := r.read(node.Content[i]), r.read(node.Content[i+1])
			if node.Content[i].Tag == "!!merge" {
				r.merge(v, child)
			} else {
				v.set(key.scalar(), child)
			}
		}
	default:
		v = yamlScalar(node)
	}
	if node.Anchor != "" {
		r.anchored[node] = v
	}
	return v
}

func (r *yamlReader) merge(into, from *value) {
	for _, source := range append([]*value{from}, from.list()...) {
		for key, child := range source.fields() {
			if r.merged++; r.merged > maxMerged {
				return
			}
			if into.get(key) == nil {
				into.set(key, child)
			}
		}
	}
}

// yamlScalar leaves as text what JSON has no word for, such as a date or 007.
func yamlScalar(node *yaml.Node) *value {
	switch lower := strings.ToLower(node.Value); node.ShortTag() {
	case "!!null":
		return literalValue("null")
	case "!!bool", "!!int", "!!float":
		if json.Valid([]byte(lower)) {
			return literalValue(lower)
		}
	}
	return textValue(node.Value)
}
