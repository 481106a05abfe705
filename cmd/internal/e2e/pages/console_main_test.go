package pages

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"farebox/cmd/internal/apptest"
)

const (
	catalogPage = "/admin/catalog"
	codesPage   = "/admin/codes"
	staffPage   = "/admin/staff"
	trailPage   = "/admin/trail"
)

// console is a shop with its admin, and a customer who has a key.
type console struct {
	shop
	admin, bob visitor
	// id is that of the customer's account, and account its page in the console.
	id, account string
	key         apptest.Key
}

func startConsole(t *testing.T) console {
	c := console{shop: startShop(t, teamCatalog)}
	c.admin, c.bob = firstAdmin(t, c.Node), c.signUp(bobEmail)
	c.id = c.bob.accountID()
	c.account, c.key = "/admin/accounts/"+c.id, c.NewKey(c.id, `{"name":"Server"}`)
	return c
}

// call makes one that is charged, and returns its id.
func (c console) call() string {
	c.t.Helper()
	return c.Call(c.key.Key, search).Expect(c.t, http.StatusOK).Header.Get("X-Request-Id")
}

func (v visitor) says(path string, parts ...string) {
	v.t.Helper()
	apptest.Contains(v.t, textOf(v.page(path)), parts...)
}

// comesToSay waits for what a job or the log's writer will bring about.
func (v visitor) comesToSay(path, words string) {
	v.t.Helper()
	apptest.Eventually(v.t, path+" says "+words, func() bool { return strings.Contains(textOf(v.page(path)), words) })
}

func (v visitor) appoint(user, role string) apptest.Answer {
	v.t.Helper()
	return v.submit("/admin/users/"+user, "/admin/users/"+user, "role", role)
}

// formFor is the one of a page's forms that has the intent.
func (v visitor) formFor(path, intent string, fields ...string) url.Values {
	v.t.Helper()
	before, _, found := strings.Cut(v.page(path), `name="intent" value="`+intent+`"`)
	if !found {
		v.t.Fatalf("%s has no form for %q", path, intent)
	}
	return with(formIn(v.t, before[strings.LastIndex(before, "<form"):], path), append(fields, "intent", intent)...)
}

func (v visitor) intend(path, intent string, fields ...string) apptest.Answer {
	v.t.Helper()
	return v.post(path, v.formFor(path, intent, fields...))
}

var (
	localLink   = regexp.MustCompile(`(?:href|method="get" action)="(/[^"#]*)`)
	postingForm = regexp.MustCompile(`(?s)<form method="post"[^>]* action="/admin.*?</form>`)
)

// crawl follows every link of the console from its first page, and returns the pages by their addresses.
func (v visitor) crawl() map[string]string {
	v.t.Helper()
	pages := map[string]string{}
	for queue := []string{"/admin"}; len(queue) > 0; queue = queue[1:] {
		path, _, _ := strings.Cut(queue[0], "?") // reports link to endless ranges and filters
		if _, seen := pages[path]; seen || !strings.HasPrefix(path, "/admin") {
			continue
		}
		answer := v.Do("GET "+queue[0], "")
		if pages[path] = answer.Body; answer.Status != http.StatusOK {
			v.t.Errorf("the link to %s gives %d", queue[0], answer.Status)
		}
		for _, link := range localLink.FindAllStringSubmatch(answer.Body, -1) {
			queue = append(queue, html.UnescapeString(link[1]))
		}
	}
	return pages
}
