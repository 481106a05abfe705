# Prepaid credits that never expire, with prices that follow the answer.
#
# `reserve` is held before the call, and `cost` is charged after it. `listed_as` tells customers how a cost varies.
name: Search API
# upstream: http://127.0.0.1:7000
credit_price: "0.02" # an admin can give an account its own

plans:
  prepaid:
    default: true
    credits: 0

operations:
  # A literal segment wins over {engine}.
  search:
    match: GET /v1/{engine}/search
    cost: 1
  any_search: {match: GET /v1/any/search, cost: 1}
  fast_search: {match: GET /v1/fast/search, cost: 1}
  any_image: {match: GET /v1/any/image, cost: 1}
  fast_image: {match: GET /v1/fast/image, cost: 1}

  image_search:
    match: GET /v1/{engine}/image
    reserve: ceil(int(request.query.limit ?? 10) / 10)
    cost: max(1, ceil(len(response.json.results ?? []) / 10))
    listed_as: {credits: 1, per: 10 images}
  mega_search:
    match: GET /v1/mega/search
    reserve: '(request.query.engines ?? "") == "" ? 6 : len(split(request.query.engines, ","))'
    cost: len(response.json.meta.engines_responded)
    listed_as: {credits: 1, per: engine that answered}
  mega_image:
    match: GET /v1/mega/image
    reserve: >
      ((request.query.engines ?? "") == "" ? 6 : len(split(request.query.engines, ",")))
      * max(1, ceil(int(request.query.limit ?? 10) / 10))
    cost: >
      sum(response.json.meta.engines_responded,
          let name = #; max(1, ceil(count(response.json.results ?? [], .engine == name) / 10)))
    listed_as: {credits: 1, per: 10 images from each engine that answered}

  # Farebox answers these itself, from the catalog in force.
  me:
    match: GET /v1/me
    cost: 0
    answer:
      account: {id: $account.id, name: $account.name}
      plan: $account.plan
      balance: $credits.remaining
  pricing:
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
