package catalog

import (
	"fmt"
	"net/http"
	"net/url"
	"path"
	"strings"
)

const (
	maxResources    = 1_000
	maxResourceText = 2_000
)

// Resource is a GET call that MCP clients can list and read.
type Resource struct {
	URI string
	// Target is the call's path and query, as they are sent.
	Target    string
	Operation *Operation
	Name      string
	// The rest may be empty.
	Title, Description, ContentType string
}

// readResources comes after the operations, whose routes the resources must reach.
func (c *Catalog) readResources(d *decoder, list *node) {
	if list == nil || list.kind == emptyNode {
		return
	}
	routesKnown, lines := len(d.problems) == 0, map[string]int{}
	for i, item := range list.oneOrMany() {
		if i == maxResources {
			d.problems.add(item.line, fmt.Sprintf("the list has more than %d resources", maxResources), "Remove some: every operation is a tool already.")
			return
		}
		resource := new(Resource)
		d.object(item, func(f *fields) {
			if uri := f.require("uri", "uri: acme://lists/colours"); scalar(d, uri, &resource.URI, parseResourceURI) {
				if first, taken := lines[resource.URI]; taken {
					d.problems.add(uri.line, fmt.Sprintf("%s is also the uri of the resource on line %d", quoted(resource.URI), first), "Give each its own.")
				}
				lines[resource.URI], resource.Name = uri.line, path.Base(resource.URI)
			}
			if target := f.require("path", "path: /v1/lists/colours"); scalar(d, target, &resource.Target, parseTarget) && routesKnown {
				if err := c.findOperationOf(resource); err != nil {
					d.report(target.line, target.key, err)
				}
			}
			optional(f, "name", &resource.Name, lineUpTo(maxTitle))
			optional(f, "title", &resource.Title, lineUpTo(maxTitle))
			optional(f, "description", &resource.Description, textUpTo(maxResourceText))
			optional(f, "content_type", &resource.ContentType, parseContentType)
		})
		c.Resources = append(c.Resources, resource)
	}
}

func (c *Catalog) findOperationOf(resource *Resource) error {
	escapedPath, _, _ := strings.Cut(resource.Target, "?")
	found, err := c.Match(http.MethodGet, escapedPath)
	if err != nil {
		return &mistake{quoted("GET "+escapedPath) + " reaches no operation", "Give a path that an operation's match takes with GET, with a value for each parameter."}
	}
	resource.Operation = found.Operation
	return nil
}

func parseResourceURI(text string) (string, error) {
	if uri, err := url.Parse(text); err != nil || uri.Scheme == "" || !isWrittenAsSent(text) {
		return "", &mistake{quoted(text) + " is not a URI", "Write it like acme://lists/colours, with a scheme, in ASCII, and with no space, braces or #."}
	}
	return lineUpTo(maxResourceText)(text)
}

func parseTarget(text string) (string, error) {
	if target, err := url.ParseRequestURI(text); err != nil || !strings.HasPrefix(text, "/") || !isWrittenAsSent(text) || target.RequestURI() != text {
		return "", &mistake{quoted(text) + " is not a path as it is sent", "Write it like /v1/lists/colours?lang=en, with no method, host or braces, and a space as %20."}
	}
	return lineUpTo(maxResourceText)(text)
}

func isWrittenAsSent(text string) bool { return isASCII(text) && !strings.ContainsAny(text, " {}#") }
