package adminapi

import (
	"net/http"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"

	"farebox/models"
)

type listJSON[T any] struct {
	Data       []T     `json:"data"`
	NextCursor *string `json:"next_cursor"`
}

// list answers with the page that the query asks for.
func list[Item, JSON any](c echo.Context, read func(models.PageRequest) (models.Page[Item], error), render func(Item) JSON) error {
	request := models.PageRequest{Cursor: c.QueryParam("cursor")}
	if limit := c.QueryParam("limit"); limit != "" {
		if request.Limit, _ = strconv.Atoi(limit); request.Limit == 0 {
			request.Limit = -1 // refused like any other number out of range
		}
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

// orNull makes a zero value null in JSON.
func orNull[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

func inUTC(moment *time.Time) *time.Time {
	if moment == nil {
		return nil
	}
	return new(moment.UTC())
}
