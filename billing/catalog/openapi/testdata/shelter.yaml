openapi: 3.1.0
info: {title: "Café Shelter: pets", version: 1.0}
servers:
  - url: https://{region}.example.com/{version}/
    variables:
      region: {default: eu}
      version: {enum: [v2, v1]}
paths:
  /pets:
    parameters:
      - {name: limit, in: query, schema: {type: string}}
    get:
      operationId: listPets
      summary: List pets
      description: |
        <p>Lists <code>Pet</code>s &amp; their <id>.</p>
        See [the guide](https://example.com/guide).
      parameters:
        - $ref: "#/components/parameters/limit"
        - {name: tags, in: query, explode: false, schema: {type: array}, example: [old, calm]}
        - {name: sort, in: query, required: true, schema: {enum: [age, name]}}
        - {name: Authorization, in: header}
    post:
      operationId: addPet
      requestBody:
        content:
          application/xml: {}
          application/json:
            schema: {$ref: "#/components/schemas/Pet"}
  /pets/{id}:
    get:
      deprecated: true
      parameters:
        - {name: id, in: path, schema: {type: integer}, examples: {rex: {value: 42}}}
components:
  parameters:
    limit: {name: limit, in: query, schema: {type: [integer, "null"], default: 20, examples: [5]}}
  schemas:
    Named:
      required: [name]
      properties:
        name: {type: string, example: Zoë}
    Pet:
      allOf: [{$ref: "#/components/schemas/Named"}]
      required: [id, born, weight, mother, litter]
      properties:
        id: {type: integer, readOnly: true}
        born: {type: string, format: date}
        weight: {type: number, minimum: 2.5}
        chip: {type: integer, example: 12345678901234567890}
        mother: {$ref: "#/components/schemas/Pet"}
        litter: {type: array, items: {$ref: "#/components/schemas/Pet"}}
        colour: {type: string}
