package public

import (
	"slices"

	"farebox/billing/catalog"
	"farebox/views"
	"farebox/views/ui"
	"farebox/web/describe"
)

func (p Pages) operationDoc(api *catalog.Catalog, operation *catalog.Operation) views.OperationDoc {
	doc := views.OperationDoc{
		Name: operation.Name, Anchor: anchorOf(operation), Title: describe.OperationTitle(operation), Description: operation.Description,
		Routes: routesOf(operation), Cost: describe.Cost(api, operation), Terms: termsOf(api, operation),
		Samples: p.samples(describe.Example(operation), !operation.Public),
	}
	for _, parameter := range operation.Parameters {
		doc.Parameters = append(doc.Parameters, views.Parameter{
			Name: parameter.Name, Kind: parameter.Type + ", in the " + string(parameter.In), IsRequired: parameter.Required,
			Description: parameter.Description, Example: parameter.Example,
		})
	}
	if body := operation.RequestBody; body != nil {
		doc.Parameters = append(doc.Parameters, views.Parameter{
			Name: "Body", Kind: body.ContentType + ", up to " + describe.Size(operation.MaxBody), Description: body.Description,
		})
	}
	return doc
}

func termsOf(api *catalog.Catalog, operation *catalog.Operation) (terms []views.Term) {
	add := func(name string, values ...string) {
		if values = slices.DeleteFunc(values, func(value string) bool { return value == "" }); len(values) > 0 {
			terms = append(terms, views.Term{Name: name, Values: values})
		}
	}
	add("Cost", describe.Cost(api, operation), describe.CostTerms(api, operation))
	if operation.Public {
		add("Key", "None needed")
	}
	add("Plans", describe.Plans(api, operation))
	add("Limits", limitsOf(api, operation)...)
	if operation.Cache > 0 {
		add("Cache", "The same call is free for "+describe.Duration(operation.Cache))
	}
	if !operation.IsBuiltIn() {
		add("Time-out", describe.Duration(operation.Timeout))
	}
	return terms
}

func limitsOf(api *catalog.Catalog, operation *catalog.Operation) []string {
	limits := ownLimits(operation)
	for _, limit := range api.IPLimits(nil) {
		limits = append(limits, describe.Limit(limit))
	}
	if !operation.Public && anyPlan(api, func(plan *catalog.Plan) bool { return len(api.KeyLimits(plan, nil)) > 0 }) {
		limits = append(limits, "Those of your plan")
	}
	if len(limits) == 0 {
		return []string{"No rate limit"}
	}
	return limits
}

func (p Pages) samples(call describe.Call, withKey bool) []ui.Sample {
	var key string
	if withKey {
		key = "$" + describe.KeyVariable
	}
	return []ui.Sample{
		{Language: "curl", Label: "curl", Code: call.Curl(p.APIURL, key)},
		{Language: "javascript", Label: "JavaScript", Code: call.JavaScript(p.APIURL, withKey)},
		{Language: "python", Label: "Python", Code: call.Python(p.APIURL, withKey)},
		{Language: "go", Label: "Go", Code: call.Go(p.APIURL, withKey)},
	}
}
