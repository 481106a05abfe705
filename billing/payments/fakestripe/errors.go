package fakestripe

import (
	"fmt"
	"net/http"
)

type apiError struct {
	status        int
	Type          string         `json:"type"`
	Code          string         `json:"code,omitempty"`
	DeclineCode   string         `json:"decline_code,omitempty"`
	Message       string         `json:"message"`
	Param         string         `json:"param,omitempty"`
	Charge        string         `json:"charge,omitempty"`
	PaymentIntent *paymentIntent `json:"payment_intent,omitempty"`
}

func (e *apiError) Error() string { return e.Message }

func (e *apiError) withCode(code string) *apiError {
	e.Code = code
	return e
}

func (e *apiError) withStatus(status int) *apiError {
	e.status = status
	return e
}

func invalid(param, format string, args ...any) *apiError {
	return &apiError{status: http.StatusBadRequest, Type: "invalid_request_error", Param: param, Message: fmt.Sprintf(format, args...)}
}

// noSuch is a 404 for the object in the path, and a 400 for one that a parameter names.
func noSuch(param, id string) *apiError {
	err := invalid(param, "No such object: '%s'", id).withCode("resource_missing")
	if param == "id" {
		err.status = http.StatusNotFound
	}
	return err
}

func faultError(status int) *apiError {
	err := &apiError{status: status, Type: "api_error", Message: "Injected fault: " + http.StatusText(status)}
	if status < http.StatusInternalServerError {
		err.Type = "invalid_request_error"
	}
	if status == http.StatusTooManyRequests {
		err.Code = "rate_limit"
	}
	return err
}
