package page

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"farebox/models"
	"farebox/views/ui"
)

// Pager moves through one list of a page, by a cursor in the query.
type Pager struct {
	page  url.URL
	param string
	limit int
}

// NewPager pages a list on the page at address, whose cursor is in the query parameter param.
func NewPager(c echo.Context, address url.URL, param string, limit int) Pager {
	address.Path, address.RawQuery = ui.Frame{Subject: subjectOf(c)}.URL(address.Path), c.QueryString()
	if visit := visitOf(c); len(visit.memberships) > 1 {
		query := address.Query()
		query.Set(ui.AccountParam, visit.account.ID.String())
		address.RawQuery = query.Encode()
	}
	return Pager{page: address, param: param, limit: limit}
}

// Request asks for the rows that the query points at.
func (p Pager) Request() models.PageRequest {
	return models.PageRequest{Limit: p.limit, Cursor: p.page.Query().Get(p.param)}
}

// Paging links to the list's other pages, keeping the rest of the query.
func (p Pager) Paging(next string) (paging ui.Paging) {
	if p.Request().Cursor != "" {
		paging.Newest = p.at("")
	}
	if next != "" {
		paging.Older = p.at(next)
	}
	return paging
}

func (p Pager) at(cursor string) string {
	query := p.page.Query()
	if query.Del(p.param); cursor != "" {
		query.Set(p.param, cursor)
	}
	p.page.RawQuery = query.Encode()
	return p.page.String()
}
