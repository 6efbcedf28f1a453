"""What the OpenAPI schema needs beyond what the views say."""

from typing import Any

ERRORS = {
    "400": "The request is not valid, or is past a limit.",
    "401": "There is no valid token or session.",
    "403": "The user's role does not allow this.",
    "404": "There is no such thing.",
    "415": "The body is not of a type that this route reads.",
    "429": "Too many requests; see Retry-After.",
}
PROBLEM = {
    "type": "object",
    "required": ["code", "message", "parameters"],
    "properties": {
        "code": {"type": "string"},
        "message": {"type": "string"},
        "parameters": {"type": "object", "description": "Messages by the name of the parameter that they are about."},
    },
}


def add_errors(result: dict[str, Any], **_: Any) -> dict[str, Any]:
    result["components"]["schemas"]["Error"] = {
        "type": "object",
        "required": ["error"],
        "properties": {"error": PROBLEM},
    }
    content = {"application/json": {"schema": {"$ref": "#/components/schemas/Error"}}}
    for operation in (operation for path in result["paths"].values() for operation in path.values()):
        operation["responses"] |= {code: {"description": text, "content": content} for code, text in ERRORS.items()}
        operation["responses"]["414"] = {"description": "The web server refuses an address of over 4,094 bytes."}
    return result
