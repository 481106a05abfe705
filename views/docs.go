package views

import "farebox/views/ui"

// DocsPage is the public manual of the API.
type DocsPage struct {
	BaseURL, KeyPrefix, KeyVariable string
	Funding                         Funding
	// First is the operation of the quick start.
	First OperationDoc
	// Operations are shown in full, unless there are so many that Index lists them.
	Operations []OperationDoc
	Index      *OperationList
	Limits     []Term
	Headers    []HeaderDoc
	Errors     []ErrorDoc
	MCP        MCPDoc
	// Webhooks is nil if the catalog has none.
	Webhooks *WebhooksDoc

	RetrySamples                            []ui.Sample
	HasPublic, HasCache, RefusesAfterRefund bool
	// Each of these is empty if the dialect has no such header.
	WaitHeader, ReplayHeader, CacheHeader string
}

// Funding is what a new account starts with. Next is zero if it can call at once.
type Funding struct {
	Text string
	Next ui.Link
}

// OperationDoc is all that is said of an operation.
type OperationDoc struct {
	Name, Anchor, Title, Description, Cost string
	Routes                                 []Route
	Terms                                  []Term
	Parameters                             []Parameter
	Samples                                []ui.Sample
}

// Term is a named fact, of one line or several.
type Term struct {
	Name   string
	Values []string
}

// Parameter is an input of an operation.
type Parameter struct {
	Name, Kind, Description, Example string
	IsRequired                       bool
}

// HeaderDoc is a header that answers can have.
type HeaderDoc struct{ Name, Meaning, Example string }

// ErrorDoc is a refusal as the catalog's dialect has it.
type ErrorDoc struct {
	// Cause is Farebox's own code, and Code what the body shows, if it shows one.
	Cause, Code   string
	Status        int
	Meaning, Body string
}

// errorFor finds a refusal that every catalog has.
func (p DocsPage) errorFor(cause string) (found ErrorDoc) {
	for _, listed := range p.Errors {
		if listed.Cause == cause {
			return listed
		}
	}
	return found
}
