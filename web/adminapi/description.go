package adminapi

import (
	_ "embed"
	"net/http"

	"github.com/goccy/go-yaml"
	"github.com/labstack/echo/v4"
)

//go:embed openapi.yaml
var description []byte

func describeAPI(c echo.Context) error {
	asJSON, err := yaml.YAMLToJSON(description)
	if err != nil {
		return err
	}
	return c.JSONBlob(http.StatusOK, asJSON)
}
