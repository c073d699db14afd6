def refusal(response, status=422):
    """Checks that the answer is a problem with this status, and returns its errors by field."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["detail"]
    return {error["field"]: error["message"] for error in problem["errors"]}
