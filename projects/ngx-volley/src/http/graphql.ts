/** Whether a body is a GraphQL response with errors, or a batch that holds one. Its status is often 200. */
export function hasGraphQlErrors(body: unknown): boolean {
  if (Array.isArray(body)) return body.every(isGraphQlResponse) && body.some(hasGraphQlErrors);
  const { errors } = Object(body);
  return Array.isArray(errors) && errors.length > 0 && isGraphQlResponse(body);
}

function isGraphQlResponse(body: unknown): boolean {
  return Object.keys(Object(body)).every((name) => /^(data|errors|extensions)$/.test(name));
}
