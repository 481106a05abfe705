package catalog

import (
	"regexp"
	"slices"
	"strings"
)

// Answer is what Farebox itself answers to an operation, in place of the upstream.
type Answer struct {
	// ReadsUsage says that JSON needs Facts.Usage.
	ReadsUsage bool

	source *node
	shape  shape
}

// JSON is the answer's body.
func (a *Answer) JSON(facts *Facts) []byte { return append(a.shape(nil, facts), '\n') }

func (o *Operation) noteAnswer(f *fields) {
	source := f.get("answer")
	if source == nil {
		return
	}
	o.Answer = &Answer{source: source, ReadsUsage: source.mentionsUsage()}
	if source.kind == emptyNode {
		f.problems.add(source.keyLine, "answer is empty", "Write the JSON to answer with, such as {remaining: $credits.remaining}.")
	}
	if o.Cache != 0 {
		f.problems.add(source.keyLine, "a built-in answer gives live values, so it cannot be cached", "Remove cache.")
	}
	if o.Public && o.Answer.ReadsUsage {
		f.problems.add(source.keyLine, "a public operation has no account whose usage it could show", "Remove public.")
	}
}

// readAnswers comes after all the operations, since an answer may name any of them.
func (c *Catalog) readAnswers(d *decoder, everywhere vocabulary) {
	var reader shapeReader
	for _, operation := range c.Operations {
		if operation.Answer == nil {
			continue
		}
		if reader.decoder == nil {
			reader = shapeReader{decoder: d, variables: everywhere.with(c.answerVariables())}
			reader.items = reader.variables.with(c.itemVariables())
		}
		operation.Answer.shape = reader.read(operation.Answer.source)
		operation.Answer.source = nil
	}
}

var usageMention = regexp.MustCompile(`\$\{?\s*usage\.`)

func (n *node) mentionsUsage() bool {
	return usageMention.MatchString(strings.ReplaceAll(n.text, "$$", "")) || slices.ContainsFunc(n.children, (*node).mentionsUsage)
}

func (n *node) child(key string) *node {
	if at := slices.IndexFunc(n.children, func(child *node) bool { return child.key == key }); at >= 0 {
		return n.children[at]
	}
	return nil
}
