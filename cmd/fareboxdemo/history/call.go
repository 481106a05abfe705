package history

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"farebox/billing/catalog"
	"farebox/web/describe"
)

// FailHeader asks the demo's upstream to answer with that status.
const FailHeader = "X-Demo-Status"

// call makes one call through the gateway. A refusal is part of the story, and no error.
func (c *customer) call(ctx context.Context, node *url.URL) error {
	if c.isRefused.Load() && rand.N(10) > 0 {
		return nil
	}
	operation := pickEarly(slices.DeleteFunc(slices.Clone(c.api.Operations), func(o *catalog.Operation) bool { return o.Plans != nil || o.Public })...)
	example := describe.Example(operation)
	request, err := http.NewRequestWithContext(ctx, example.Method, node.String()+example.Target, strings.NewReader(example.Body))
	if err != nil {
		return err
	}
	vary(request.URL, operation)
	request.Header = example.Header
	request.Header.Set("Authorization", "Bearer "+pickEarly(c.keys...).Secret)
	request.Header.Set("User-Agent", pickEarly("python-requests/2.32.3", "node", "Go-http-client/1.1", "curl/8.5.0"))
	request.Header.Set("X-Forwarded-For", fmt.Sprint("203.0.113.", 10*(1+slices.Index(c.customers, c))+rand.N(3)))
	if rand.N(40) == 0 {
		request.Header.Set(FailHeader, pickEarly("404", "400", "503"))
	}
	response, err := c.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	c.isRefused.Store(response.StatusCode == http.StatusPaymentRequired || response.StatusCode == http.StatusForbidden)
	_, err = io.Copy(io.Discard, response.Body)
	return err
}

// vary keeps the calls to an operation from all being its example, at one price.
func vary(address *url.URL, operation *catalog.Operation) {
	query := address.Query()
	if query.Has("q") {
		query.Set("q", pick("arrow", "star", "face", "circle", "greek", "heart", "moon", "square"))
	}
	if query.Has("limit") {
		query.Set("limit", pick("10", "20", "50", "100", "100"))
	}
	if operation.Cache > 0 && rand.N(10) > 0 {
		query.Set("n", strconv.Itoa(rand.Int()))
	}
	address.RawQuery = query.Encode()
	address.Path, address.RawPath = strings.Replace(address.Path, "U+2603", fmt.Sprintf("%U", 0x2600+rand.N(256)), 1), ""
}
