// Package openapi turns an OpenAPI 3 or Swagger 2.0 description into a commented catalog. It does no I/O.
//
// It walks the description as a plain tree and looks only at what a catalog can hold, so a fault
// costs one detail and a note. A typed loader such as kin-openapi's refuses the whole file for
// one dangling or remote reference, or one field of the wrong type.
package openapi

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

// Options are the operator's choices.
type Options struct {
	// Upstream, if any, stands in for the host of the description's servers.
	Upstream *url.URL
	// HasAPIHost lets operations use paths such as /login.
	HasAPIHost bool
}

// Result is a catalog that passes its checks.
type Result struct {
	Source     []byte
	Operations int
	// Upstream is empty if there is none.
	Upstream string
	// Notes say what could not be carried over, the gravest first. Each is one line, and a comment in Source too.
	Notes []string
}

type converter struct {
	Options
	root      *value
	isSwagger bool
	// server is the description's first, and upstream is where calls go.
	server   server
	upstream string

	draft      catalog.Draft
	operations []*operation
	// notes are those that belong to no operation of the catalog.
	notes notes
}

// Convert reads a description in JSON or YAML.
func Convert(description []byte, options Options) (Result, error) {
	root, err := parse(description)
	if err != nil {
		return Result{}, err
	}
	c := &converter{Options: options, root: root}
	if err := c.readVersion(); err != nil {
		return Result{}, err
	}
	c.chooseUpstream()
	c.noteSecurity()
	if err := c.readOperations(); err != nil {
		return Result{}, err
	}
	c.nameOperations()
	for _, o := range c.operations {
		c.describe(o)
	}
	source, err := c.writeWithinLimits()
	if err != nil {
		return Result{}, err
	}
	written, err := catalog.Parse(source)
	if err == nil {
		err = written.CheckOwnRoutes(c.HasAPIHost)
	}
	if err != nil {
		return Result{}, fmt.Errorf("a fault in Farebox made a catalog that is not valid:\n%w", err)
	}
	return Result{Source: source, Operations: len(written.Operations), Upstream: c.upstream, Notes: c.allNotes()}, nil
}

func (c *converter) readVersion() error {
	version, swagger := c.root.str("openapi"), c.root.str("swagger")
	switch major, _, _ := strings.Cut(version+swagger, "."); major {
	case "3":
	case "2":
		c.isSwagger = true
	case "":
		return errors.New("this is not an OpenAPI or Swagger 2.0 description: it has no top-level field openapi or swagger")
	default:
		return fmt.Errorf("its version is %s, and Farebox reads OpenAPI 3 and Swagger 2.0", quoted(version+swagger))
	}
	return nil
}

func (c *converter) allNotes() []string {
	all := slices.Clone(c.notes)
	for _, ofRoutes := range []bool{true, false} {
		for _, o := range c.operations {
			list := o.notes
			if ofRoutes {
				list = o.routeNotes
			}
			for _, note := range list {
				all = append(all, o.label+": "+note)
			}
		}
	}
	return all
}

// notes are safe in a comment and on a terminal, whatever the description holds.
type notes []string

func (n *notes) add(format string, args ...any) {
	const maxNote, lookBack = 600, 50
	note := clip(oneLine(fmt.Sprintf(format, args...)), maxNote)
	if !slices.Contains((*n)[max(0, len(*n)-lookBack):], note) {
		*n = append(*n, note)
	}
}
