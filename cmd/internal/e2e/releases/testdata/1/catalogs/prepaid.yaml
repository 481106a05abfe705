# Prepaid credits that never expire, with prices that follow the answer.
#
# `reserve` is held before the call, and `cost` is charged after it. `listed_as` tells customers how a cost varies.
name: Search API
# upstream: http://127.0.0.1:7000
credit_price: "0.02" # an admin can give an account its own

plans:
  prepaid:
    title: Pay as you go
    description: Buy credits when you need them, and spend them at your own pace.
    default: true
    credits: 0

# The parameters are examples, for the docs page. Describe your upstream's own.
operations:
  # A literal segment wins over {engine}.
  search:
    summary: Search one engine
    description: A search that finds nothing is charged too.
    match: GET /v1/{engine}/search
    cost: 1
    parameters:
      - &engine {name: engine, description: The engine to ask., example: north}
      - &query {name: q, required: true, description: What to search for., example: lighthouses}
  any_search:
    summary: Search whichever engine answers
    match: GET /v1/any/search
    cost: 1
    parameters: [*query]
  fast_search:
    summary: Search the fastest engine
    match: GET /v1/fast/search
    cost: 1
    parameters: [*query]
  any_image:
    summary: Find images on whichever engine answers
    match: GET /v1/any/image
    cost: 1
    parameters: [*query]
  fast_image:
    summary: Find images on the fastest engine
    match: GET /v1/fast/image
    cost: 1
    parameters: [*query]

  image_search:
    summary: Find images on one engine
    match: GET /v1/{engine}/image
    reserve: ceil(int(request.query.limit ?? 10) / 10)
    cost: max(1, ceil(len(response.json.results ?? []) / 10))
    listed_as: {credits: 1, per: 10 images}
    parameters:
      - *engine
      - *query
      - &limit {name: limit, type: integer, description: The most images from an engine. It is 10 if left out., example: 10}
  mega_search:
    summary: Search several engines at once
    match: GET /v1/mega/search
    reserve: '(request.query.engines ?? "") == "" ? 6 : len(split(request.query.engines, ","))'
    cost: len(response.json.meta.engines_responded)
    listed_as: {credits: 1, per: engine that answered}
    parameters:
      - *query
      - &engines {name: engines, description: "The engines to ask, with commas between. All six if left out.", example: "north,south"}
  mega_image:
    summary: Find images on several engines at once
    match: GET /v1/mega/image
    reserve: >
      ((request.query.engines ?? "") == "" ? 6 : len(split(request.query.engines, ",")))
      * max(1, ceil(int(request.query.limit ?? 10) / 10))
    cost: >
      sum(response.json.meta.engines_responded,
          let name = #; max(1, ceil(count(response.json.results ?? [], .engine == name) / 10)))
    listed_as: {credits: 1, per: 10 images from each engine that answered}
    parameters: [*query, *engines, *limit]

  # Farebox answers these itself, from the catalog in force.
  me:
    summary: Get your account and balance
    match: GET /v1/me
    cost: 0
    answer:
      account: {id: $account.id, name: $account.name}
      plan: $account.plan
      balance: $credits.remaining
  pricing:
    summary: Get the current prices
    match: GET /v1/pricing
    cost: 0
    answer:
      credit_price_usd: $credit_price
      search: {credits: $operations.search.cost}
      mega_search: {credits: $operations.mega_search.cost, unit: per $operations.mega_search.per}
      image_search: {credits: $operations.image_search.cost, unit: per $operations.image_search.per}
      mega_image: {credits: $operations.mega_image.cost, unit: per $operations.mega_image.per}
      any_search: {credits: $operations.any_search.cost}
      fast_search: {credits: $operations.fast_search.cost}
      any_image: {credits: $operations.any_image.cost}
      fast_image: {credits: $operations.fast_image.cost}

dialect:
  errors:
    default:
      body: {error: $error.code, code: $error.status, message: $error.message}
