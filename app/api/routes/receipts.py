from app.api.parameters import Services, Token, Viewer
from app.api.routing import api_router
from app.services.results import documents
from app.services.sealing import receipts
from app.services.sealing.schemas import FoundBallot, Receipt, ReceiptQuery

router = api_router("receipts")


@router.get("/me/receipt")
def get_receipt(runtime: Services, bearer: Token) -> Receipt:
    """Get a sealed ballot's receipt, until the round closes. Revising does not change it."""
    return receipts.get_receipt(runtime, bearer)


@router.post("/rounds/{id}/find-ballot")
def find_ballot(runtime: Services, viewer: Viewer, query: ReceiptQuery) -> FoundBallot:
    """Find a sealed ballot by its receipt. It is a POST to keep the receipt out of logs."""
    return documents.find_ballot(runtime, viewer, query)
