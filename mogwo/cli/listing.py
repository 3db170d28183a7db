from mogwo.support import catalogue
from mogwo.support.wording import aligned


def list_catalogue() -> None:
    """List the problems, algorithms and studies that ship with mogwo."""
    shelves: tuple[catalogue.Shelf, ...] = "problems", "algorithms", "studies"
    for shelf in shelves:
        print(shelf.capitalize(), *aligned(list(catalogue.titles(shelf).items()), 2), sep="\n  ")
        print()
    print("Published solutions, for mogwo check", *catalogue.published_solutions(), sep="\n  ")
