# The built-in sample API, which Farebox runs until it is given a catalog.
name: Unicode Characters
currency: usd
credit_price: "0.002"

plans:
  free:
    description: For trying things out.
    default: true
    credits: 1000
  pro:
    description: For an application in production.
    price: "19.00"
    credits: 50000
    overage_price: "0.001"
    blocks: {credits: 10000, price: "5.00", max: 100}

operations:
  character:
    summary: Look up a character
    description: Gives one character's name, category and script, and how it is written in UTF-8, UTF-16 and HTML.
    match: GET /v1/characters/{character}
    cost: 1
    parameters:
      - name: character
        description: The character itself, or its code point, such as `U+1F600`.
        example: U+2603

  search:
    summary: Search characters by name
    description: Finds the characters whose names have all the words. A search that finds nothing is free.
    match: GET /v1/search
    reserve: ceil(min(int(request.query.limit ?? 10), 100) / 10)
    cost: ceil(len(response.json.results) / 10)
    charge_when: response.status == 200 && len(response.json.results) > 0
    listed_as: {credits: 1, per: 10 results}
    parameters:
      - {name: q, required: true, description: "Words from a character's name, up to 200 bytes.", example: snowman}
      - {name: limit, type: integer, description: "The most results to give, from 1 to 100. It is 10 if left out.", example: 5}
