package mcp

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog"
	"farebox/web/gateway"
)

// resource is a GET call with no arguments.
type resource struct{ *catalog.Resource }

func (r resource) describe(api *catalog.Catalog) *sdk.Resource {
	return &sdk.Resource{
		URI: r.URI, Name: r.Name, Title: r.Title, MIMEType: r.ContentType, Description: paragraphs(r.Description, costInWords(api, r.Operation)),
	}
}

func (r resource) read(ctx context.Context, _ *sdk.ReadResourceRequest) (*sdk.ReadResourceResult, error) {
	target, err := url.ParseRequestURI(r.Target)
	if err != nil {
		return nil, err
	}
	m := messageOf(ctx)
	fetched := m.fetch(gateway.Order{Operation: r.Operation.Name, Method: http.MethodGet, URL: target, Header: http.Header{}})
	receipt, contents := receiptOf(fetched), contentsOf(fetched, r.URI)
	if receipt.Status/100 != 2 {
		// A read has no result that says "error". The body of one, which may have been charged, goes in the message.
		return nil, receipt.asError(cmp.Or(receipt.Status, http.StatusInternalServerError), paragraphs(m.menu.summary(fetched), contents.Text))
	}
	result := &sdk.ReadResourceResult{Meta: receipt.asMeta(), Contents: []*sdk.ResourceContents{contents}}
	if receipt.Incomplete || receipt.Charged > 0 { // clients seldom show _meta
		result.Contents = append(result.Contents, &sdk.ResourceContents{
			URI: "urn:request:" + receipt.RequestID, MIMEType: "text/plain", Text: m.menu.summary(fetched),
		})
	}
	return result, nil
}
