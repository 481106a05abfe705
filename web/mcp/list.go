package mcp

import (
	"context"
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/modelcontextprotocol/go-sdk/jsonrpc"
	sdk "github.com/modelcontextprotocol/go-sdk/mcp"

	"farebox/billing/catalog"
)

// pageBytes is where a page of a list ends, once an entry has passed it.
const pageBytes = 256 << 10

// entry is a tool or a resource in its list.
type entry[T any] struct {
	listed T
	bytes  int
	// operation is nil for the balance tool.
	operation *catalog.Operation
}

func newEntry[T any](listed T, operation *catalog.Operation) entry[T] {
	encoded, _ := json.Marshal(listed) // only its size is wanted
	return entry[T]{listed: listed, bytes: len(encoded), operation: operation}
}

// answerLists takes the lists over from the SDK, whose own would be the same for every key.
func (m *menu) answerLists(next sdk.MethodHandler) sdk.MethodHandler {
	return func(ctx context.Context, method string, request sdk.Request) (_ sdk.Result, err error) {
		var cursor string
		switch request := request.(type) {
		case *sdk.ListToolsRequest:
			if request.Params != nil {
				cursor = request.Params.Cursor
			}
			result := &sdk.ListToolsResult{Cacheable: uncached()}
			result.Tools, result.NextCursor, err = page(messageOf(ctx), m.tools, cursor)
			return result, err
		case *sdk.ListResourcesRequest:
			if request.Params != nil {
				cursor = request.Params.Cursor
			}
			result := &sdk.ListResourcesResult{Cacheable: uncached()}
			result.Resources, result.NextCursor, err = page(messageOf(ctx), m.resources, cursor)
			return result, err
		}
		return next(ctx, method, request)
	}
}

// page's cursor is a catalog version and a place in its list, so any node can go on from it.
func page[T any](m *message, entries []entry[T], cursor string) (listed []T, next string, err error) {
	if refused := m.Admit(); refused != nil {
		return nil, "", &jsonrpc.Error{Code: int64(refused.Status), Message: refused.Message} // the reply is replaced
	}
	version, from := fmt.Sprint(m.menu.Number, "."), 0
	if cursor != "" {
		place, isCurrent := strings.CutPrefix(cursor, version)
		if from, err = strconv.Atoi(place); err != nil || !isCurrent || from < 0 || from > len(entries) {
			return nil, "", &jsonrpc.Error{Code: jsonrpc.CodeInvalidParams, Message: "The cursor is not valid, or the list has changed since. List again with none."}
		}
	}
	listed, room := []T{}, pageBytes
	for i, e := range entries[from:] {
		if e.operation == nil && !m.MayReadBalance() || e.operation != nil && !m.MayCall(e.operation) {
			continue
		}
		if room <= 0 {
			return listed, version + strconv.Itoa(from+i), nil
		}
		listed, room = append(listed, e.listed), room-e.bytes
	}
	return listed, "", nil
}
