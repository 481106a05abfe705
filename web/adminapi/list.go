package adminapi

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/labstack/echo/v4"

	"farebox/models"
)

type listJSON[T any] struct {
	Data       []T     `json:"data"`
	NextCursor *string `json:"next_cursor"`
}

// list answers with the page that the query asks for.
func list[Item, JSON any](c echo.Context, read func(models.PageRequest) (models.Page[Item], error), render func(Item) JSON) error {
	request, err := readPageRequest(c.QueryString())
	if err != nil {
		return err
	}
	page, err := read(request)
	if err != nil {
		return err
	}
	answer := listJSON[JSON]{Data: make([]JSON, len(page.Items)), NextCursor: orNull(page.Next)}
	for i, item := range page.Items {
		answer.Data[i] = render(item)
	}
	return c.JSON(http.StatusOK, answer)
}

// readPageRequest refuses what it does not understand. A client whose cursor was ignored
// would read the first page for ever.
func readPageRequest(rawQuery string) (models.PageRequest, error) {
	query, err := url.ParseQuery(rawQuery)
	if err != nil {
		return models.PageRequest{}, models.Errorf(models.Invalid, "The query cannot be read: %v.", err)
	}
	var checks models.Checks
	for _, given := range slices.Sorted(maps.Keys(query))[:min(len(query), maxFieldErrors)] {
		name := models.Storable(given, maxFieldNameBytes)
		checks.Require(name == "limit" || name == "cursor", name, "%q is not a parameter of a list. Its parameters are: cursor, limit.", name)
		checks.Require(len(query[given]) == 1, name, "%q is given twice.", name)
	}
	request := models.PageRequest{Cursor: query.Get("cursor")}
	if limit := query.Get("limit"); limit != "" {
		if request.Limit, _ = strconv.Atoi(limit); request.Limit == 0 {
			request.Limit = -1 // refused like any other number out of range
		}
	}
	return request, checks.Err()
}

// orNull makes a zero value null in JSON.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}
