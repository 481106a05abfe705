package catalog

import (
	"fmt"
	"strings"

	"github.com/goccy/go-yaml/ast"
)

// maxExpandedBytes bounds the file with every alias written out. Each value
// counts as its text plus nodeBytes.
const (
	maxExpandedBytes = 4 * MaxSourceBytes
	nodeBytes        = 32
)

const rootKey = "the catalog"

type nodeKind int

const (
	emptyNode nodeKind = iota
	scalarNode
	listNode
	mappingNode
	brokenNode // its problem is already reported
)

// node is a YAML value with aliases and merge keys resolved. A scalar keeps the
// text as it was written, so that a price never passes through a float.
type node struct {
	kind     nodeKind
	line     int
	key      string // the key that it stands under
	keyLine  int
	text     string
	isText   bool // and not a number or a boolean
	children []*node
	size     int
}

type treeBuilder struct {
	problems *Problems
	anchors  map[string]*node
	expanded int
	tooLarge bool
}

// readTree returns nil if the text is no usable YAML.
func readTree(text string, problems *Problems) *node {
	body := parseYAML(text, problems)
	if body == nil {
		return nil
	}
	builder := treeBuilder{problems: problems, anchors: map[string]*node{}}
	root := builder.build(body)
	if builder.tooLarge {
		return nil
	}
	root.key, root.keyLine = rootKey, 1
	return root
}

func (b *treeBuilder) build(source ast.Node) *node {
	if source == nil || b.tooLarge {
		return &node{}
	}
	n := &node{line: lineOf(source)}
	before := b.expanded
	switch source := source.(type) {
	case *ast.AnchorNode:
		anchored := b.build(source.Value)
		b.anchors[source.Name.GetToken().Value] = anchored
		*n = *anchored
		return n
	case *ast.AliasNode:
		return b.resolve(source.Value.GetToken().Value, n.line)
	case *ast.TagNode:
		if source.Start.Value == "!!str" {
			n = b.build(source.Value)
			n.isText = true
			return n
		}
		n.kind = brokenNode
		b.problems.add(n.line, "YAML reads "+quoted(source.Start.Value)+" as a tag", quoteTheValue)
	case *ast.MappingNode:
		n.kind, n.children = mappingNode, b.fields(source.Values)
	case *ast.MappingValueNode:
		n.kind, n.children = mappingNode, b.fields([]*ast.MappingValueNode{source})
	case *ast.SequenceNode:
		n.kind = listNode
		for _, item := range source.Values {
			n.children = append(n.children, b.build(item))
		}
	case *ast.NullNode:
	case *ast.LiteralNode:
		n.kind, n.text, n.isText = scalarNode, source.Value.Value, true
	case *ast.StringNode:
		n.kind, n.text, n.isText = scalarNode, source.Value, true
	default:
		n.kind, n.text = scalarNode, source.GetToken().Value
	}
	b.expanded += nodeBytes + len(n.text)
	n.size = b.expanded - before
	b.checkExpansion(n.line)
	return n
}

func (b *treeBuilder) resolve(name string, line int) *node {
	anchored, ok := b.anchors[name]
	if !ok {
		fix := "Define the anchor with & further up, or quote the value."
		if strings.HasPrefix(name, "/") {
			fix = fixAnyMethod
		}
		b.problems.add(line, "the alias "+quoted(name)+" has no anchor", fix)
		return &node{kind: brokenNode, line: line}
	}
	b.expanded += anchored.size
	b.checkExpansion(line)
	copied := *anchored
	return &copied
}

// checkExpansion reports only the first value that passes the limit.
func (b *treeBuilder) checkExpansion(line int) {
	if b.expanded > maxExpandedBytes && !b.tooLarge {
		b.problems.add(line, fmt.Sprintf("aliases expand the file beyond %d MiB", maxExpandedBytes>>20), "Use fewer aliases inside anchors.")
		b.tooLarge = true
	}
}

func (b *treeBuilder) fields(pairs []*ast.MappingValueNode) []*node {
	var fields, merged []*node
	lines := make(map[string]int, len(pairs))
	for _, pair := range pairs {
		key, value := b.key(pair.Key), b.build(pair.Value)
		value.key, value.keyLine = key.text, key.line
		first, repeated := lines[key.text]
		switch {
		case b.tooLarge:
			return nil
		case key.kind != scalarNode:
			b.problems.add(key.line, "this key is not plain text", "Write key: value.")
		case pair.Key.IsMergeKey():
			merged = append(merged, b.mergedFields(value)...)
		case repeated:
			b.problems.add(key.line, fmt.Sprintf("the key %s is repeated from line %d", quoted(key.text), first), "Remove or rename one of them.")
		default:
			lines[key.text] = key.line
			fields = append(fields, value)
		}
	}
	for _, field := range merged {
		if _, taken := lines[field.key]; !taken {
			lines[field.key] = field.keyLine
			fields = append(fields, field)
		}
	}
	return fields
}

func (b *treeBuilder) key(source ast.Node) *node {
	if explicit, ok := source.(*ast.MappingKeyNode); ok {
		source = explicit.Value
	}
	return b.build(source)
}

func (b *treeBuilder) mergedFields(value *node) (fields []*node) {
	sources := []*node{value}
	if value.kind == listNode {
		sources = value.children
	}
	for _, source := range sources {
		if source.kind == mappingNode {
			fields = append(fields, source.children...)
		} else if source.kind != brokenNode {
			b.problems.add(value.keyLine, "<< can only merge mappings", "Give it the alias of a mapping, as in <<: *name.")
		}
	}
	return fields
}
