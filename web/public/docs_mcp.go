package public

import (
	"cmp"
	"fmt"
	"net/http"
	"regexp"
	"strings"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/web/describe"
)

var notInServerName = regexp.MustCompile(`[^a-z0-9]+`)

const mcpSettings = `{
  "mcpServers": {
    %q: {
      "type": "http",
      "url": %q,
      "headers": {"Authorization": "Bearer %s..."}
    }
  }
}`

func (p Pages) mcpDoc(api *catalog.Catalog) views.MCPDoc {
	address := p.APIURL.JoinPath(catalog.MCPPath).String()
	name := cmp.Or(strings.Trim(notInServerName.ReplaceAllString(strings.ToLower(api.Name), "-"), "-"), "api")
	list := describe.Call{
		Method: http.MethodPost, Target: catalog.MCPPath, Body: `{"jsonrpc": "2.0", "id": 1, "method": "tools/list"}`,
		Header: http.Header{"Content-Type": {"application/json"}, "Accept": {"application/json, text/event-stream"}},
	}
	return views.MCPDoc{
		URL: address, Settings: fmt.Sprintf(mcpSettings, name, address, api.KeyPrefix),
		Check: list.Curl(p.APIURL, "$"+describe.KeyVariable), HasResources: len(api.Resources) > 0,
	}
}
