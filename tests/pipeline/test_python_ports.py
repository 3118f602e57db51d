"""The types of ports and the roles of inputs."""

import pickle
from typing import Annotated

import pliant
import pytest
from pliant import PortType, Role


def test_a_type_is_its_name_and_has_a_structure():
    caches = pliant.Graph("contact-many").inputs["caches"].type
    for port_type in (caches, pickle.loads(pickle.dumps(caches)), PortType("path").optional().list()):
        assert (port_type, port_type.element, port_type.is_optional) == ("list of optional path", "path", False)
        assert (port_type.item.is_optional, port_type.item.required, port_type.item.item) == (True, "path", None)
    assert pliant.Graph("contact").outputs["a"].element == "mesh"


def test_roles_are_declared_taken_from_ports_or_implied_by_old_names():
    @pliant.node("test.relax")
    def relax(mesh: pliant.Mesh, bind: Annotated[pliant.Mesh, Role.REST_POSE]) -> pliant.Mesh:
        return mesh

    document = pliant.Document()
    skin, bound = document.add_input("skin"), document.add_input("bound")
    document.add_output("m", document.add("relax", "test.relax", mesh=skin, bind=bound))
    neutral, old = document.add_input("neutral", role=Role.REST_POSE), document.add_input("body_rest")
    document.add("both", "scene.merge", meshes=[neutral, old])
    roles = pliant.Graph(pliant.Document.parse(document.to_ron())).roles
    assert roles == dict.fromkeys(["bound", "neutral", "body_rest"], Role.REST_POSE)
    assert pliant.Graph("imprint").roles == {"start_frame": Role.START_FRAME}


def test_a_role_must_suit_its_port():
    with pytest.raises(pliant.Error, match="the role RestPose is for a mesh, but it takes number"):

        @pliant.node("test.unsuited")
        def unsuited(size: Annotated[float, Role.REST_POSE]) -> float:
            return size

    with pytest.raises(pliant.Error, match="expected a `pliant.Role`"):
        pliant.Document().add_input("skin", role="rest")
