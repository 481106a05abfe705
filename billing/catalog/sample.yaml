# The built-in sample API, which Farebox runs until it is given a catalog.
name: Unicode Characters
currency: usd
credit_price: "0.002"

plans:
  free:
    default: true
    credits: 1000
  pro:
    price: "19.00"
    credits: 50000
    overage_price: "0.001"
    blocks: {credits: 10000, price: "5.00", max: 100}

operations:
  character:
    description: Look up one character, given as itself or as a code point such as U+1F600.
    match: GET /v1/characters/{character}
    cost: 1

  search:
    description: Search characters by name, for 1 credit per 10 results. An empty search is free.
    match: GET /v1/search
    reserve: ceil(min(int(request.query.limit ?? 10), 100) / 10)
    cost: ceil(len(response.json.results) / 10)
    charge_when: response.status == 200 && len(response.json.results) > 0
